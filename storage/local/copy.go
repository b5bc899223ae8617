package local

import (
	"context"
	"io"
	"os"
	"sync"
)

const (
	bufferSize = 256 << 10
	// writeBackStep is how many bytes are written between requests to the kernel to
	// start flushing them to disk.
	writeBackStep = 8 * bufferSize
)

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// copyBody copies body to file, writing one buffer while it fills the next. It
// also starts flushing to disk as it goes, so that the final fsync has little left
// to wait for.
func copyBody(ctx context.Context, file *os.File, body io.Reader) error {
	written := make(chan error, 1)
	written <- nil
	for offset := int64(0); ; offset += bufferSize {
		buffer := buffers.Get().(*[bufferSize]byte)
		filled, err := fill(ctx, buffer[:], body)
		write := func() error {
			defer buffers.Put(buffer)
			return writeAt(file, buffer[:filled], offset)
		}
		// Wait for the previous write even if the read failed, so that none is
		// still running when the caller closes the file.
		switch writeErr := <-written; {
		case writeErr != nil:
			return writeErr
		case err == nil:
			go func() { written <- write() }()
		case err == io.EOF: //nolint:errorlint // only a bare io.EOF is a clean end
			return write()
		default:
			return err
		}
	}
}

// fill reads until the buffer is full, because a body arrives in pieces that are
// too small to write efficiently.
func fill(ctx context.Context, buffer []byte, body io.Reader) (filled int, err error) {
	for filled < len(buffer) && err == nil {
		var n int
		n, err = body.Read(buffer[filled:])
		filled += n
		if err == nil {
			err = ctx.Err()
		}
	}
	return filled, err
}

func writeAt(file *os.File, data []byte, offset int64) error {
	n, err := file.WriteAt(data, offset)
	if end := offset + int64(n); n > 0 && end%writeBackStep == 0 {
		startWriteBack(file, end-writeBackStep, writeBackStep)
	}
	return err
}
