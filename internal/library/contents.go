package library

import (
	"context"
	"database/sql"
	"encoding/hex"
	"io"
	"strings"
	"time"

	"filedock/internal/imaging"
	"filedock/internal/payload"
	"filedock/internal/text"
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
	var err error
	if c.info, err = metadata.Extract(ctx, source, c.size); err != nil && ctx.Err() == nil {
		l.log.WarnContext(ctx, "metadata read only in part", "key", ref.Key, "error", err)
	}
	// A batch keeps its contents until it commits, and a profile can be large.
	c.info.Profile = nil
	keepAllowed(c.info.Sections, l.settings.Files.MetadataAllowList)
}

// renew sets the fields that follow from the bytes, and keeps what people typed.
func (c contents) renew(file *models.File) {
	file.Filesize, file.SHA256, file.UploadedOn = some(c.size), some(c.sha256), some(now())
	file.Width, file.Height = nonZero(int64(c.info.Width)), nonZero(int64(c.info.Height))
	file.Duration = nonZero(c.info.Duration.Round(time.Millisecond).Milliseconds())
	file.Thumbhash, file.ThumbhashDue = sql.Null[string]{}, imaging.CanTransform(c.info.Format)
	file.Metadata = withSections(withoutSections(file.Metadata), c.info.Sections)
	if !file.Metadata.Valid && strings.HasPrefix(c.mediaType, "image/") {
		file.Metadata = some("{}")
	}
	if !file.Description.Valid || file.DescriptionEmbedded {
		file.Description = nonZero(text.Truncate(c.info.Caption, maxLength("description")))
		file.DescriptionEmbedded = file.Description.Valid
	}
	if !file.Tags.Valid || file.TagsEmbedded {
		file.Tags = c.tags()
		file.TagsEmbedded = file.Tags.Valid
	}
}

func (c contents) tags() sql.Null[string] {
	tags := make([]string, min(len(c.info.Keywords), payload.MaxTags))
	if len(tags) == 0 {
		return sql.Null[string]{}
	}
	for i := range tags {
		tags[i] = text.Truncate(c.info.Keywords[i], maxLength("tags"))
	}
	return some(payload.TagsValue(tags).Text())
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
