package library

import (
	"cmp"
	"context"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// move is a change of storage or filename_disk whose work in storage is done,
// so that the transaction has only the record to flip.
type move struct {
	from, to models.ObjectRef
	// copied is set if the bytes were copied to a reserved key.
	copied bool
	// found describes an object that was at the new key already.
	found *contents
}

func (c *custody) prepareMoves(ctx context.Context, caller access.Caller, edits []Edit) (map[string]*move, error) {
	moves := map[string]*move{}
	for _, edit := range edits {
		if !edit.Fields.Has("storage") && !edit.Fields.Has("filename_disk") {
			continue
		}
		for _, id := range edit.IDs {
			file, err := writable(ctx, c.db.Reader, caller, id)
			if err != nil {
				return nil, err
			}
			if moves[id] == nil {
				if moves[id], err = c.prepareMove(ctx, caller, file, edit.Fields); err != nil {
					return nil, err
				}
			}
		}
	}
	return moves, nil
}

// prepareMove returns nil if the fields leave the file where it is.
func (c *custody) prepareMove(ctx context.Context, caller access.Caller, file *models.File, fields payload.Item) (*move, error) {
	changes, err := changesTo(file, fields, query.Files, caller)
	if err != nil || !changes.Has("storage") && !changes.Has("filename_disk") {
		return nil, err
	}
	from, hasKey := file.Object()
	m := &move{from: from, to: models.ObjectRef{Key: cmp.Or(changes.Text("filename_disk"), from.Key)}}
	if m.to.Storage, err = c.chooseLocation(cmp.Or(changes.Text("storage"), from.Storage)); err != nil {
		return nil, err
	}
	if changes.Has("filename_disk") {
		if err := checkKey(changes.Text("filename_disk")); err != nil {
			return nil, err
		}
	}
	if m.to.Key == "" || m.to == m.from {
		return m, nil
	}
	if err := c.checkKeyFree(ctx, m.to.Key, file.ID); err != nil {
		return nil, err
	}
	m.found, err = c.inspect(ctx, m.to, cmp.Or(changes.Text("type"), file.Type.V))
	switch {
	case errors.Is(err, storage.ErrNotFound) && hasKey:
		return m, c.copyObject(ctx, m, file)
	case errors.Is(err, storage.ErrNotFound):
		return m, nil
	case err != nil:
		return nil, err
	}
	switch stays, err := c.isThereToStay(ctx, m.to, file.ID); {
	case err != nil:
		return nil, err
	case !stays:
		return nil, keyHeld(m.to.Key)
	case m.found.sha256 == file.SHA256.V:
		m.found = nil // The record describes these bytes already.
	case !changes.Has("filename_disk"):
		return nil, apierror.Conflict.New("The location %q holds other bytes under the name %q.", m.to.Storage, m.to.Key).On("storage")
	}
	return m, nil
}

// inspect reads an object that did not come through ingest, to learn the same
// about it.
func (l *Library) inspect(ctx context.Context, ref models.ObjectRef, mediaType string) (*contents, error) {
	object, err := l.open(ctx, ref)
	if err != nil {
		return nil, err
	}
	defer object.Close()
	read := newStream(object, noLimit)
	defer read.release()
	if _, err := io.Copy(io.Discard, read); err != nil {
		return nil, storageFailure(ref.Storage, err)
	}
	found := &contents{mediaType: mediaType}
	l.measure(ctx, found, read, ref)
	return found, nil
}

func (c *custody) copyObject(ctx context.Context, m *move, file *models.File) error {
	source, err := c.open(ctx, m.from)
	switch missing := errors.Is(err, storage.ErrNotFound); {
	case missing && !file.Complete:
		return nil // The record named an object that never arrived.
	case missing:
		return changedMeanwhile(file.ID)
	case err != nil:
		return err
	}
	defer source.Close()
	adapter, err := c.adapter(m.to.Storage)
	if err != nil {
		return err
	}
	if err := c.reserveNamed(ctx, m.to, file.ID); err != nil {
		return err
	}
	if copier, ok := adapter.(storage.Copier); ok && m.from.Storage == m.to.Storage {
		err = c.wrote(ctx, m.to, copier.Copy(ctx, m.from.Key, m.to.Key))
	} else {
		err = c.put(ctx, m.to, source, file.Type.V)
	}
	if m.copied = err == nil; errors.Is(err, storage.ErrNotFound) {
		return changedMeanwhile(file.ID)
	}
	return err
}

// completeMove points file at its new object. An object that was copied is
// freed. One that gives way to an object found in storage is left there: it
// may be the only copy, or the same object seen through another location.
func (c *custody) completeMove(ctx context.Context, tx *models.Tx, file *models.File, m *move) error {
	if current, _ := file.Object(); m == nil || m.from != current {
		return changedMeanwhile(file.ID)
	}
	if m.copied {
		if err := cmp.Or(c.adopt(ctx, tx, m.to), c.free(ctx, tx, file)); err != nil {
			return err
		}
	} else if m.to.Key != "" && m.to != m.from {
		if err := c.checkKeyFreeIn(ctx, tx, m.to.Key, file.ID); err != nil {
			return err
		}
	}
	if m.found != nil {
		m.found.renew(file)
	}
	file.Storage, file.FilenameDisk = m.to.Storage, nonZero(m.to.Key)
	return c.freeVariants(ctx, tx, file.ID)
}

func changedMeanwhile(id string) error {
	return apierror.Conflict.New("The contents of the file %s are not where its record said: it was replaced or moved during this request, "+
		"or they are missing from storage.", id)
}
