package library

import (
	"context"
	"errors"
	"slices"

	"filedock/internal/library/edits"
	"filedock/internal/tools/null"
	"filedock/internal/tools/text"
	"filedock/models"
)

// Commit records the uploads in one transaction, and returns the files' ids in order.
func (b *Batch) Commit(ctx context.Context) ([]string, error) {
	if err := b.background.wait(); err != nil {
		return nil, err
	}
	defer b.library.noteUpload()
	for relocations := 0; ; relocations++ {
		ids, err := b.commitOnce(ctx)
		if err == nil {
			b.gatherVersions(context.WithoutCancel(ctx))
		}
		moved, hasMoved := errors.AsType[*movedError](err)
		// A key that the client chose is held in every location, so it cannot follow.
		if !hasMoved || relocations == maxRelocations || moved.upload.changed.Has("filename_disk") {
			return ids, err
		}
		if err := b.relocate(ctx, moved.upload, moved.location); err != nil {
			return nil, err
		}
	}
}

func (b *Batch) gatherVersions(ctx context.Context) {
	for _, s := range b.staged {
		if s.DerivedKey == "" && s.previous != nil && s.previous.Storage != s.object.Storage {
			b.library.gatherVersions(ctx, s.id, s.object.Storage)
		}
	}
}

func (b *Batch) commitOnce(ctx context.Context) (ids []string, err error) {
	err = b.library.writeWithLease(ctx, b.caller, b.lease, func(ctx context.Context, t *transaction) error {
		t.tx.Pipeline()
		// gotFirstContents is about the latest file, to which derived files belong.
		gotFirstContents := false
		for _, s := range b.staged {
			var err error
			switch {
			case s.DerivedKey != "":
				err = t.recordDerived(ctx, s, gotFirstContents)
			case s.previous != nil:
				gotFirstContents, err = t.recordReplacement(ctx, s, b.library.settings.Versions)
			default:
				gotFirstContents, err = true, t.recordNew(ctx, s)
			}
			if err == nil && s.OnCommit != nil {
				err = s.OnCommit(ctx, Commit{Tx: t.tx, Lease: t.lease, FileID: s.id, Size: s.contents.size})
			}
			if err == nil && !s.objectIsSpare {
				err = t.lease.Keep(ctx, t.tx, s.object)
			}
			if err != nil {
				return err
			}
			ids = append(ids, s.id)
		}
		// No other client has been told an id that was made here. Reading such files after
		// the commit lets simultaneous uploads share their round trips to the database.
		if !slices.ContainsFunc(b.staged, func(s *staged) bool { return s.Replaces != "" || s.Fields.ID != "" }) {
			return nil
		}
		return edits.Show(ctx, t.tx, ids...)
	})
	return slices.Compact(ids), err
}

func (t *transaction) recordNew(ctx context.Context, s *staged) error {
	file := newFile(s.id, t.caller, t.now.Millis())
	if err := t.applyUpload(ctx, s, nil, file); err != nil {
		return err
	}
	if s.hasNewID {
		return t.createFileWithNewID(ctx, file)
	}
	return t.createFile(ctx, file)
}

// recordReplacement reads the record again, because it may have been changed or
// deleted while the bytes streamed.
func (t *transaction) recordReplacement(ctx context.Context, s *staged, versions int) (areFirstContents bool, err error) {
	before, err := writableFile(ctx, t.tx.Reader, t.caller, s.id)
	if err != nil {
		return false, err
	}
	if err := s.checkNotMoved(before); err != nil {
		return false, err
	}
	s.objectIsSpare = false
	if s.isResendOf(before) {
		return false, t.recordResend(ctx, s, before)
	}
	after := t.modifiedCopy(before)
	if err := t.discardThumbnails(ctx, after); err != nil {
		return false, err
	}
	if err := t.applyUpload(ctx, s, before, after); err != nil {
		return false, err
	}
	return !before.Complete, t.replaceContents(ctx, before, after, versions)
}

// applyUpload sets file's fields from the bytes, and then from what the client
// sent. before is nil for a new file.
func (t *transaction) applyUpload(ctx context.Context, s *staged, before, file *models.File) error {
	s.claimSentText(file)
	s.contents.applyTo(file, t.now.Millis())
	file.ContentsBy = null.IfZero(t.caller.UserID)
	if err := t.applySentFields(ctx, s, file); err != nil {
		return err
	}
	// The steps of Add have taken the client's wishes for these into account.
	file.Storage, file.FilenameDisk = s.object.Storage, null.Of(s.object.Key)
	// A type that was only taken from the record must not undo an edit made while the
	// bytes streamed.
	if !s.typeIsInherited || before.Type == s.previous.Type {
		file.Type = null.Of(s.contents.mediaType)
	}
	if s.original != nil {
		return s.original.applyTo(ctx, t.tx, before, file)
	}
	return nil
}

// claimSentText makes a description or tags that are sent stay, even if they equal
// the old contents' own.
func (s *staged) claimSentText(file *models.File) {
	file.DescriptionEmbedded = file.DescriptionEmbedded && !s.Fields.Has("description")
	file.TagsEmbedded = file.TagsEmbedded && !s.Fields.Has("tags")
}

// applySentFields sets the fields that came with the bytes, and the name.
func (t *transaction) applySentFields(ctx context.Context, s *staged, file *models.File) error {
	if err := t.setFields(ctx, file, s.changed); err != nil {
		return err
	}
	// A width, height or duration that the client sent is not in s.changed if it
	// equals the old one. Use it all the same if the new bytes give none.
	for _, name := range []string{"width", "height", "duration"} {
		if models.Get(file, name).IsNull() {
			models.Set(file, name, s.Fields.Values[name])
		}
	}
	if s.changed.Has("metadata") {
		// On a replace, any sections that the client sent back describe the old bytes.
		if s.previous != nil {
			file.Metadata = withoutSections(file.Metadata)
		}
		file.Metadata = withSections(file.Metadata, s.contents.info.Sections)
	}
	// A name that was only taken from the record must not undo a rename made meanwhile.
	if !s.nameIsInherited {
		file.FilenameDownload = s.contents.filename
	}
	if file.Title.V == "" {
		file.Title = null.IfZero(text.Truncate(s.DefaultTitle, maxLength("title")))
	}
	return nil
}
