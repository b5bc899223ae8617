package library

import (
	"context"
	"database/sql"
	"encoding/hex"
	"io"
	"strings"
	"time"

	"filedock/internal/library/payload"
	"filedock/internal/tools/null"
	"filedock/internal/tools/text"
	"filedock/metadata"
	"filedock/models"
	"filedock/storage"
)

// contents describes a file's bytes.
type contents struct {
	filename, mediaType string
	size                int64
	sha256              string
	info                metadata.Info
	// probedType is what ffprobe calls the file, if it was asked.
	probedType string
	// charset replaces the file's, even with null, if setsCharset is true.
	charset     sql.Null[string]
	setsCharset bool
}

// measure sets c's size, checksum and metadata from a stream that has been read
// to its end, and whose bytes are stored at ref.
func (l *Library) measure(ctx context.Context, c *contents, read *stream, ref models.ObjectRef) {
	stored := l.readStored(ctx, read, ref)
	defer stored.close()
	l.measureFrom(ctx, c, read, stored)
}

func (l *Library) readStored(ctx context.Context, read *stream, ref models.ObjectRef) *headThenObject {
	return l.storedObject(ctx, ref, read.head, read.size)
}

func (l *Library) storedObject(ctx context.Context, ref models.ObjectRef, head []byte, size int64) *headThenObject {
	return &headThenObject{
		ref: ref, head: head, size: size,
		open: func() (storage.Object, error) { return l.locations.Open(ctx, ref.Storage, ref.Key) },
	}
}

func (l *Library) measureFrom(ctx context.Context, c *contents, read *stream, source *headThenObject) {
	c.size, c.sha256 = read.size, hex.EncodeToString(read.hash.Sum(nil))
	l.extract(ctx, c, source)
}

// extract reads the metadata of contents whose size and type are set.
func (l *Library) extract(ctx context.Context, c *contents, source *headThenObject) {
	var err error
	if c.info, err = metadata.Extract(ctx, source, c.size); err != nil && ctx.Err() == nil {
		l.log.WarnContext(ctx, "metadata read only in part", "key", source.ref.Key, "error", err)
	}
	l.probe(ctx, c, source.ref)
	// A batch keeps c in memory until it commits, and a colour profile can be large.
	c.info.Profile = nil
	keepAllowed(c.info.Sections, l.settings.MetadataAllowList)
}

// applyTo updates the file's size, checksum, charset, dimensions and metadata. It
// takes the description and tags from the bytes too, unless a person has set them.
func (c contents) applyTo(file *models.File, uploadedOn int64) {
	file.Filesize, file.SHA256, file.UploadedOn = null.Of(c.size), null.Of(c.sha256), null.Of(uploadedOn)
	if c.setsCharset {
		file.Charset = c.charset
	}
	file.Width, file.Height = null.IfZero(int64(c.info.Width)), null.IfZero(int64(c.info.Height))
	file.Duration = null.IfZero(c.info.Duration.Round(time.Millisecond).Milliseconds())
	file.Preview, file.MetadataVersion = c.previewState(), metadataVersion
	file.Thumbhash, file.ThumbhashDue = sql.Null[string]{}, file.Preview == models.PreviewPossible
	file.Metadata = withSections(withoutSections(file.Metadata), c.info.Sections)
	if !file.Metadata.Valid && strings.HasPrefix(c.mediaType, "image/") {
		file.Metadata = null.Of("{}")
	}
	if !file.Description.Valid || file.DescriptionEmbedded {
		file.Description = null.IfZero(text.Truncate(c.info.Caption, maxLength("description")))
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
	return null.Of(payload.TagsValue(tags).Text())
}

// headThenObject reads from the bytes kept in memory, and opens the stored
// object only for a read beyond them.
type headThenObject struct {
	ref    models.ObjectRef
	head   []byte
	size   int64
	open   func() (storage.Object, error)
	object storage.Object
	// failure is the latest error from storage.
	failure error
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
			h.failure = err
			return n, err
		}
	}
	rest, err := h.object.ReadAt(p[n:], offset+int64(n))
	if offset+int64(n+rest) < min(offset+int64(len(p)), h.size) {
		h.failure = err
	}
	return n + rest, err
}

func (h *headThenObject) close() {
	if h.object != nil {
		// Closing a reader loses nothing.
		_ = h.object.Close()
	}
}
