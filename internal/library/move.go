package library

import (
	"cmp"
	"context"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/internal/locations"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// move is a change of storage or filename_disk. Its slow part, copying or reading
// the object, is done before the transaction, which then only updates the record.
type move struct {
	from, to models.ObjectRef
	// copied is set if the bytes were copied to a reserved key.
	copied bool
	// found is set if other bytes were at the new key already. They become the contents.
	found *contents
	// versions gives, by version id, the copy of each that goes with the file.
	versions map[string]models.ObjectRef
}

func asksToMove(fields payload.Item) bool {
	return fields.Has("storage") || fields.Has("filename_disk")
}

// prepareMoves returns the moves of a batch by file id.
func (l *Library) prepareMoves(ctx context.Context, lease *objects.Lease, caller access.Caller, batch []edits.Edit) (map[string]*move, error) {
	moves := map[string]*move{}
	read := func(id string) (*models.File, error) { return writableFile(ctx, l.db.Reader, caller, id) }
	for i := range batch {
		if !asksToMove(batch[i].Fields) {
			continue
		}
		if err := l.prepareMovesOf(ctx, lease, caller, &batch[i], moves, read); err != nil {
			return nil, err
		}
	}
	return moves, nil
}

// prepareMovesOf adds the moves of one edit. If a query picked the files, those that
// the caller may not change or whose object is missing are skipped, and the next
// matches take their place. Repeating the request would otherwise meet the same
// files for ever.
func (l *Library) prepareMovesOf(ctx context.Context, lease *objects.Lease, caller access.Caller, edit *edits.Edit, moves map[string]*move,
	read func(id string) (*models.File, error),
) error {
	var skipped []string
	for {
		skippedBefore := len(skipped)
		for _, id := range edit.IDs {
			file, err := read(id)
			if err == nil && moves[id] == nil {
				moves[id], err = l.prepareMove(ctx, lease, caller, file, edit.Fields)
			}
			isMissing := errors.Is(err, storage.ErrNotFound)
			if edit.Query == nil || !isMissing && !errors.Is(err, models.ErrNotFound) {
				if err != nil {
					return err
				}
				continue
			}
			if isMissing {
				l.log.WarnContext(ctx, "file not moved: its object is missing from storage", "file", id)
			}
			skipped = append(skipped, id)
		}
		if len(skipped) == skippedBefore {
			return nil
		}
		if err := l.resolver.Skip(ctx, &edit.Target, skipped); err != nil {
			return err
		}
	}
}

// prepareMove returns nil if the fields leave the file where it is.
func (l *Library) prepareMove(ctx context.Context, lease *objects.Lease, caller access.Caller, file *models.File, fields payload.Item) (*move, error) {
	changed, err := edits.ChangedFields(file, fields, query.Files, caller)
	if err != nil || !asksToMove(changed) {
		return nil, err
	}
	from, hasObject := file.Object()
	m := &move{from: from, to: models.ObjectRef{Key: cmp.Or(changed.Text("filename_disk"), from.Key)}}
	if m.to.Storage, err = l.locations.Choose(cmp.Or(changed.Text("storage"), from.Storage)); err != nil {
		return nil, err
	}
	if changed.Has("filename_disk") {
		if err := objects.CheckKey(changed.Text("filename_disk")); err != nil {
			return nil, err
		}
	}
	if m.to.Key == "" || m.to == m.from {
		return m, nil
	}
	if m.to.Storage != m.from.Storage && file.VersionCount > 0 {
		if m.versions, err = l.copyVersions(ctx, lease, file.ID, m.to.Storage); err != nil {
			return nil, err
		}
	}
	if err := lease.CheckKeyFree(ctx, m.to.Key, file.ID); err != nil {
		return nil, err
	}
	m.found, err = l.inspect(ctx, m.to, cmp.Or(changed.Text("type"), file.Type.V))
	switch {
	case errors.Is(err, storage.ErrNotFound) && hasObject:
		return m, l.copyObject(ctx, lease, m, file)
	case errors.Is(err, storage.ErrNotFound):
		return m, nil
	case err != nil:
		return nil, err
	}
	switch isStillThere, err := lease.ConfirmUnclaimed(ctx, m.to, file.ID); {
	case err != nil:
		return nil, err
	case !isStillThere:
		return nil, objects.KeyHeld(m.to.Key)
	case m.found.sha256 == file.SHA256.V:
		m.found = nil // The record describes these bytes already.
	case !changed.Has("filename_disk"):
		return nil, apierror.Conflict.New("The location %q holds other bytes under the name %q.", m.to.Storage, m.to.Key).On("storage")
	}
	return m, nil
}

// inspect reads an object that did not come through ingest, for its size,
// checksum and metadata.
func (l *Library) inspect(ctx context.Context, ref models.ObjectRef, mediaType string) (*contents, error) {
	object, err := l.locations.Open(ctx, ref.Storage, ref.Key)
	if err != nil {
		return nil, err
	}
	defer object.Close()
	read := newStream(object)
	defer read.release()
	if _, err := io.Copy(io.Discard, read); err != nil {
		return nil, locations.Explain(ref.Storage, err)
	}
	found := &contents{mediaType: mediaType}
	l.measure(ctx, found, read, ref)
	return found, nil
}

func (l *Library) copyObject(ctx context.Context, lease *objects.Lease, m *move, file *models.File) error {
	source, err := l.locations.Open(ctx, m.from.Storage, m.from.Key)
	switch missing := errors.Is(err, storage.ErrNotFound); {
	case missing && !file.Complete:
		return nil // The record named an object that never arrived.
	case missing:
		return ChangedMeanwhile(file.ID).Because(err)
	case err != nil:
		return err
	}
	defer source.Close()
	if err := lease.ReserveNamed(ctx, m.to, file.ID); err != nil {
		return err
	}
	err = lease.Copy(ctx, m.from, m.to, source, file.Type.V)
	if errors.Is(err, storage.ErrNotFound) {
		return ChangedMeanwhile(file.ID).Because(err)
	}
	m.copied = err == nil
	return err
}

// completeMove points file at its new object. The old object is removed only if
// it was copied. If the new one was found in storage, the old one stays: it may
// be the only copy of its bytes, or the same object seen through another location.
func (t *transaction) completeMove(ctx context.Context, file *models.File, m *move) error {
	if current, _ := file.Object(); m == nil || m.from != current {
		return ChangedMeanwhile(file.ID)
	}
	if m.copied {
		if err := t.lease.Keep(ctx, t.tx, m.to); err != nil {
			return err
		}
		if err := t.discardContents(ctx, file); err != nil {
			return err
		}
	} else if m.to.Key != "" && m.to != m.from {
		if err := t.lease.CheckKeyFreeIn(ctx, t.tx, m.to.Key, file.ID); err != nil {
			return err
		}
	}
	if m.found != nil {
		if err := t.discardThumbnails(ctx, file); err != nil {
			return err
		}
		m.found.applyTo(file, t.now.Millis())
		file.ContentsBy = null.IfZero(t.caller.UserID)
	}
	if err := t.moveVersions(ctx, file.ID, m.versions); err != nil {
		return err
	}
	file.Storage, file.FilenameDisk = m.to.Storage, null.IfZero(m.to.Key)
	return t.discardVariants(ctx, file.ID)
}

// ChangedMeanwhile is the answer when a file's contents are no longer where the
// record that the request read says.
func ChangedMeanwhile(id string) *apierror.Error {
	return apierror.Conflict.New("The contents of the file %s are not where its record said: it was replaced or moved during this request, "+
		"or they are missing from storage.", id)
}
