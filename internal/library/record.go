package library

import (
	"context"

	"filedock/internal/text"
	"filedock/models"
	"filedock/query"
)

// Commit records the uploads in one transaction, and returns their ids in order.
func (b *Batch) Commit(ctx context.Context) ([]string, error) {
	defer b.noteUpload()
	ids := make([]string, len(b.staged))
	return ids, b.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		for i, s := range b.staged {
			ids[i] = s.id
			record := b.recordNew
			if s.previous != nil {
				record = b.recordReplacement
			}
			if err := record(ctx, tx, s); err != nil {
				return err
			}
			if err := b.adopt(ctx, tx, s.object); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b *Batch) recordNew(ctx context.Context, tx *models.Tx, s *staged) error {
	if err := checkIDFree(ctx, tx.Reader, s.id); err != nil {
		return err
	}
	file := newFile(s.id, b.caller)
	if err := b.fill(ctx, tx, s, file); err != nil {
		return err
	}
	return tx.CreateFile(ctx, file)
}

// recordReplacement reads the record again: it may have changed, or gone, while
// the bytes streamed.
func (b *Batch) recordReplacement(ctx context.Context, tx *models.Tx, s *staged) error {
	before, err := tx.File(ctx, s.id)
	if err != nil {
		return orNoSuchItem(err, query.Files, s.id)
	}
	after := modified(before, b.caller)
	if err := b.fill(ctx, tx, s, after); err != nil {
		return err
	}
	if err := tx.UpdateFile(ctx, before, after); err != nil {
		return err
	}
	return b.free(ctx, tx, before)
}

// fill lays the client's fields over what the bytes say, except for the few
// that ingest has already settled.
func (b *Batch) fill(ctx context.Context, tx *models.Tx, s *staged, file *models.File) error {
	s.contents.renew(file)
	if err := applyToFile(ctx, tx, b.caller, s.Fields, file); err != nil {
		return err
	}
	// A measure that repeats the old one counts where the new bytes state none.
	for _, name := range []string{"width", "height", "duration"} {
		if models.Get(file, name).IsNull() {
			models.Set(file, name, s.sent.Values[name])
		}
	}
	if s.Fields.Has("metadata") {
		// On a replace, any sections that the client sent describe the old bytes.
		if s.previous != nil {
			file.Metadata = withoutSections(file.Metadata)
		}
		file.Metadata = withSections(file.Metadata, s.contents.info.Sections)
	}
	file.Storage, file.FilenameDisk = s.object.Storage, some(s.object.Key)
	file.FilenameDownload, file.Type = s.contents.filename, some(s.contents.mediaType)
	if file.Title.V == "" {
		file.Title = nonZero(text.Truncate(s.defaultTitle, maxLength("title")))
	}
	return nil
}
