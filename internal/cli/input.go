package cli

import (
	"context"
	"io"
)

// input returns standard input as a reader that an interrupt releases. A read
// of the terminal or pipe itself would wait on.
func (c *commands) input(ctx context.Context) io.Reader {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(writer, c.Stdin)
		writer.CloseWithError(err)
	}()
	return reader
}
