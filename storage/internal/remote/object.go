// Package remote owns the code that the S3 and Azure drivers share: key prefixes,
// ranged and resumed reads, and splitting an upload into parts. It must not depend
// on either service's SDK.
package remote

import (
	"context"
	"errors"
	"io"
	"sync"

	"filedock/storage"
)

const (
	// blockSize is the minimum that ReadAt fetches and caches. Parsers read a few
	// bytes at a time, and a request costs far more than the extra bytes do.
	blockSize = 128 << 10
	// maxResumes is how many times in a row a broken download is resumed.
	maxResumes = 3
)

// Source is one version of an object in a store.
type Source interface {
	// Fetch downloads a range of the object. The range must be non-empty and lie
	// inside the object.
	Fetch(ctx context.Context, offset, length int64) (io.ReadCloser, error)
	Presign(ctx context.Context, link storage.Link) (string, error)
	// Revision is the object's ETag.
	Revision() string
}

// NewObject returns a [storage.RemoteObject] that holds no connection until it
// is read, so a HEAD or a 304 downloads nothing.
func NewObject(ctx context.Context, source Source, size int64) storage.Object {
	return &object{Source: source, ctx: ctx, size: size}
}

type object struct {
	Source
	ctx  context.Context //nolint:containedctx // io.Reader has no place for one
	size int64

	position int64
	// body is the download in progress, or nil. It covers the bytes from position to end.
	body io.ReadCloser
	end  int64

	mu         sync.Mutex
	block      []byte
	blockStart int64
}

func (o *object) Size() int64 { return o.size }

func (o *object) WillRead(length int64) {
	if o.body == nil {
		o.end = o.position + min(length, o.size-o.position)
	}
}

func (o *object) Read(p []byte) (n int, err error) {
	if o.position >= o.size {
		return 0, io.EOF
	}
	for resumes := 0; n == 0 && len(p) > 0; resumes++ {
		if err := o.connect(); err != nil {
			return 0, err
		}
		n, err = o.body.Read(p[:min(int64(len(p)), o.end-o.position)])
		o.position += int64(n)
		if err != nil || o.position == o.end {
			o.disconnect()
		}
		if n == 0 && resumes == maxResumes {
			// Returning io.EOF would make a truncated download look complete.
			return 0, errors.Join(io.ErrUnexpectedEOF, withoutEOF(err))
		}
	}
	return n, nil
}

func withoutEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (o *object) connect() (err error) {
	if o.body != nil {
		return nil
	}
	if o.end <= o.position {
		o.end = o.size
	}
	body, err := o.Fetch(o.ctx, o.position, o.end-o.position)
	if err == nil {
		o.body = body
	}
	return err
}

func (o *object) disconnect() {
	if o.body != nil {
		// An error from closing a download cannot lose data, so it is ignored.
		_ = o.body.Close()
		o.body = nil
	}
}

func (o *object) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += o.position
	case io.SeekEnd:
		offset += o.size
	}
	if offset < 0 {
		return 0, errors.New("seek before the start of the object")
	}
	if offset != o.position {
		o.disconnect()
		o.position, o.end = offset, 0
	}
	return offset, nil
}

func (o *object) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, errors.New("read before the start of the object")
	}
	if offset >= o.size {
		return 0, io.EOF
	}
	wanted := p[:min(int64(len(p)), o.size-offset)]
	if err := o.readThroughCache(wanted, offset); err != nil {
		return 0, err
	}
	if len(wanted) < len(p) {
		return len(wanted), io.EOF
	}
	return len(wanted), nil
}

func (o *object) readThroughCache(p []byte, offset int64) error {
	if len(p) >= blockSize {
		return o.fetchInto(p, offset)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if offset < o.blockStart || offset+int64(len(p)) > o.blockStart+int64(len(o.block)) {
		block := make([]byte, min(blockSize, o.size-offset))
		if err := o.fetchInto(block, offset); err != nil {
			return err
		}
		o.block, o.blockStart = block, offset
	}
	copy(p, o.block[offset-o.blockStart:])
	return nil
}

func (o *object) fetchInto(p []byte, offset int64) error {
	part := &object{Source: o.Source, ctx: o.ctx, size: offset + int64(len(p)), position: offset}
	defer part.disconnect()
	_, err := io.ReadFull(part, p)
	return err
}

func (o *object) Close() error {
	o.disconnect()
	return nil
}
