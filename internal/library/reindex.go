package library

import (
	"context"
	"database/sql"
	"time"

	"filedock/internal/access"
	"filedock/internal/imaging"
	"filedock/internal/tools/null"
	"filedock/models"
)

// metadataVersion rises when a release reads more metadata than the one before.
const metadataVersion = 1

// Reindex reads a file's contents again and fills in what its record lacks. It
// overwrites no value, and does not mark the file as modified. It reports whether a
// client would see a difference, apart from the placeholder, which it only queues.
func (l *Library) Reindex(ctx context.Context, file *models.File) (filled bool, err error) {
	ref, _ := file.Object()
	stored := l.storedObject(ctx, ref, nil, file.Filesize.V)
	defer stored.close()
	found := &contents{mediaType: file.Type.V, size: file.Filesize.V, sha256: file.SHA256.V}
	l.extract(ctx, found, stored)
	if stored.failure != nil {
		return false, stored.failure
	}
	err = l.write(ctx, access.Operator, func(ctx context.Context, t *transaction) error {
		before, err := t.withSameContents(ctx, file)
		if before == nil {
			return err
		}
		after := *before
		filled = found.fillGaps(&after)
		if after == *before {
			return nil
		}
		return t.records.UpdateFile(ctx, before, &after)
	})
	return filled, err
}

func (c contents) fillGaps(file *models.File) (filled bool) {
	before := *file
	fill := func(field *sql.Null[int64], value int64) {
		if !field.Valid {
			*field = null.IfZero(value)
		}
	}
	fill(&file.Width, int64(c.info.Width))
	fill(&file.Height, int64(c.info.Height))
	fill(&file.Duration, c.info.Duration.Round(time.Millisecond).Milliseconds())
	// Metadata that a release has read before is absent only if someone removed it,
	// as people do with GPS. Every release has read that of ordinary pictures.
	if file.MetadataVersion < metadataVersion && !imaging.CanTransform(c.info.Format) {
		file.Metadata = withSections(file.Metadata, c.info.Sections)
	}
	filled = *file != before

	file.MetadataVersion = metadataVersion
	if !file.Thumbhash.Valid {
		file.Preview = c.previewState()
		file.ThumbhashDue = file.Preview == models.PreviewPossible
	}
	return filled
}
