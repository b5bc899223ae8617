package library

import (
	"context"
	"database/sql"
	"encoding/hex"
	"io"
	"strings"

	"filedock/metadata"
	"filedock/models"
	"filedock/storage"
)

// contents is what a file's bytes decide about its record.
type contents struct {
	filename, mediaType string
	size                int64
	sha256              string
	info                metadata.Info
}

// measure completes c from a stream that has been read to its end.
func (l *Library) measure(ctx context.Context, c *contents, read *stream, ref models.ObjectRef) {
	c.size, c.sha256 = read.size, hex.EncodeToString(read.hash.Sum(nil))
	source := &headThenObject{head: read.head, size: read.size, open: func() (storage.Object, error) { return l.open(ctx, ref) }}
	defer source.close()
	c.info = metadata.Extract(source, c.size)
}

// renew sets the fields that follow from the bytes, and leaves the others.
func (c contents) renew(file *models.File) {
	file.Filesize, file.SHA256, file.UploadedOn = some(c.size), some(c.sha256), some(now())
	file.Width, file.Height = nonZero(int64(c.info.Width)), nonZero(int64(c.info.Height))
	file.Duration, file.Metadata = sql.Null[int64]{}, sql.Null[string]{}
	if strings.HasPrefix(c.mediaType, "image/") {
		file.Metadata = some("{}")
	}
}

// headThenObject reads from the bytes kept in memory, and opens the stored
// object only for a read beyond them.
type headThenObject struct {
	head   []byte
	size   int64
	open   func() (storage.Object, error)
	object storage.Object
}

func (h *headThenObject) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < int64(len(h.head)) {
		n = copy(p, h.head[offset:])
	}
	switch {
	case n == len(p):
		return n, nil
	case offset+int64(n) >= h.size:
		return n, io.EOF
	case h.object == nil:
		if h.object, err = h.open(); err != nil {
			return n, err
		}
	}
	rest, err := h.object.ReadAt(p[n:], offset+int64(n))
	return n + rest, err
}

func (h *headThenObject) close() {
	if h.object != nil {
		// Closing a reader loses nothing.
		_ = h.object.Close()
	}
}
