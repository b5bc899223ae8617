package library

import (
	"cmp"
	"context"
	"slices"

	"filedock/internal/access"
	"filedock/internal/text"
	"filedock/models"
	"filedock/query"
)

// Commit records the uploads in one transaction, and returns the files' ids in order.
func (b *Batch) Commit(ctx context.Context) (ids []string, err error) {
	defer b.noteUpload()
	err = b.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		arriving := false
		for _, s := range b.staged {
			var err error
			switch {
			case s.DerivedKey != "":
				err = b.recordDerived(ctx, tx, s, arriving)
			case s.previous != nil:
				arriving, err = b.recordReplacement(ctx, tx, s)
			default:
				arriving, err = true, b.recordNew(ctx, tx, s)
			}
			if err == nil && s.alongside != nil {
				err = s.alongside(ctx, tx, b.custody, s)
			}
			if err != nil {
				return err
			}
			if err := b.adopt(ctx, tx, s.object); err != nil {
				return err
			}
			ids = append(ids, s.id)
		}
		return nil
	})
	return slices.Compact(ids), err
}

func (b *Batch) recordNew(ctx context.Context, tx *models.Tx, s *staged) error {
	file := newFile(s.id, b.caller)
	if err := b.fill(ctx, tx, s, nil, file); err != nil {
		return err
	}
	return b.createFile(ctx, tx, b.caller, file)
}

// recordReplacement reads the record again: it may have changed, or gone, while
// the bytes streamed. It reports whether these are the file's first contents.
func (b *Batch) recordReplacement(ctx context.Context, tx *models.Tx, s *staged) (bool, error) {
	before, err := writable(ctx, tx.Reader, b.caller, s.id)
	if err != nil {
		return false, err
	}
	after := modified(before, b.caller)
	if err := b.fill(ctx, tx, s, before, after); err != nil {
		return false, err
	}
	// The thumbnails show the old contents.
	if err := b.freeDerived(ctx, tx, after, func(key string) bool { return before.Complete && isThumbnail(key) }); err != nil {
		return false, err
	}
	return !before.Complete, cmp.Or(b.updateFile(ctx, tx, before, after), b.free(ctx, tx, before))
}

// createFile saves a new file, which must then meet the caller's rule and quota.
func (l *Library) createFile(ctx context.Context, tx *models.Tx, caller access.Caller, file *models.File) error {
	if err := checkIDFree(ctx, tx.Reader, file.ID); err != nil {
		return err
	}
	if err := tx.CreateFile(ctx, file); err != nil {
		return err
	}
	return cmp.Or(permit(ctx, tx.Reader, caller, access.Create, query.Files, file.ID), l.checkQuota(ctx, tx, file, 0))
}

func (l *Library) updateFile(ctx context.Context, tx *models.Tx, before, after *models.File) error {
	if err := tx.UpdateFile(ctx, before, after); err != nil {
		return err
	}
	return l.checkQuota(ctx, tx, after, before.TotalSize)
}

// fill lays the client's fields over what the bytes say, except for the few
// that ingest has already settled. before is nil for a new file.
func (b *Batch) fill(ctx context.Context, tx *models.Tx, s *staged, before, file *models.File) error {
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
	if s.original != nil {
		return s.original.overlay(ctx, tx, before, file)
	}
	return nil
}
