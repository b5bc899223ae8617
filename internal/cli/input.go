package cli

import (
	"context"
	"io"
	"sync"
)

// interruptible wraps input so that a blocked Read returns when ctx is done, which
// a direct read of a terminal or pipe would not. It does not read input until the
// first Read, because a background process that reads its terminal is suspended
// (SIGTTIN).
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
