package cli

import (
	"context"
	"io"
	"sync"
)

// interruptible returns a reader that the end of ctx releases, where a read of
// the terminal or pipe itself would wait on. It leaves input alone until the
// first read, since a background process that reads its terminal is stopped.
func interruptible(ctx context.Context, input io.Reader) io.Reader {
	return lazyReader(sync.OnceValue(func() io.Reader {
		reader, writer := io.Pipe()
		context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
		go func() {
			_, err := io.Copy(writer, input)
			writer.CloseWithError(err)
		}()
		return reader
	}))
}

type lazyReader func() io.Reader

func (open lazyReader) Read(p []byte) (int, error) { return open().Read(p) }
