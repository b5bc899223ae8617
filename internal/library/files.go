package library

import (
	"cmp"
	"context"
	"errors"
	"path"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// CreateRecord adds a file without sending contents. If an admin names an
// object that is in storage already, it becomes the contents.
func (l *Library) CreateRecord(ctx context.Context, caller access.Caller, fields payload.Item) (string, error) {
	if err := caller.Check(access.Create, query.Files); err != nil {
		return "", err
	}
	if fields.Text("type") == "" {
		return "", apierror.InvalidPayload.New(`A record without contents needs a "type". To upload a file, send multipart/form-data.`).On("type")
	}
	c := l.newCustody()
	defer c.end(ctx)

	file := newFile(cmp.Or(fields.ID, uuid.NewString()), caller)
	file.Storage = l.locations[0].Name
	file.FilenameDownload = cmp.Or(fields.Text("title"), file.ID)
	if key := fields.Text("filename_disk"); key != "" {
		file.FilenameDownload = path.Base(key)
	}
	move, err := c.prepareMove(ctx, caller, file, fields)
	if err != nil {
		return "", err
	}
	return file.ID, c.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		if err := c.edit(ctx, tx, caller, file, fields, move); err != nil {
			return err
		}
		return c.createFile(ctx, tx, caller, file)
	})
}

// UpdateFiles applies all of the edits or none, and returns the files' ids.
func (l *Library) UpdateFiles(ctx context.Context, caller access.Caller, edits []Edit) (ids []string, err error) {
	if err := l.prepare(ctx, caller, access.Update, query.Files, edits); err != nil {
		return nil, err
	}
	c := l.newCustody()
	defer c.end(ctx)
	moves, err := c.prepareMoves(ctx, caller, edits)
	if err != nil {
		return nil, err
	}
	err = c.commit(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		ids, err = eachItem(ctx, tx, query.Files, edits, func(id string, fields payload.Item) error {
			before, err := writable(ctx, tx.Reader, caller, id)
			if err != nil {
				return err
			}
			after := modified(before, caller)
			if err := c.edit(ctx, tx, caller, after, fields, moves[id]); err != nil {
				return err
			}
			return c.updateFile(ctx, tx, before, after)
		})
		return err
	})
	return ids, err
}

// edit applies fields that come without bytes.
func (c *custody) edit(ctx context.Context, tx *models.Tx, caller access.Caller, file *models.File, fields payload.Item, prepared *move) error {
	changes, err := changesTo(file, fields, query.Files, caller)
	if err != nil {
		return err
	}
	if changes.Text("type") != "" {
		mediaType, ok := mediatype.Essence(changes.Text("type"))
		if !ok {
			return apierror.InvalidPayload.New(`"type" must be a media type such as image/png.`).On("type")
		}
		if err := c.checkTypeAllowed(mediaType); err != nil {
			return err
		}
		changes.Values["type"] = query.TextValue(mediaType)
	}
	if changes.Has("storage") || changes.Has("filename_disk") {
		if err := c.completeMove(ctx, tx, file, prepared); err != nil {
			return err
		}
		delete(changes.Values, "storage")
		delete(changes.Values, "filename_disk")
	}
	return applyToFile(ctx, tx, caller, changes, file)
}

// DeleteFiles removes the files and then their bytes. Missing ones are skipped.
func (l *Library) DeleteFiles(ctx context.Context, caller access.Caller, target Target) error {
	edits := []Edit{{Target: target}}
	if err := l.prepare(ctx, caller, access.Delete, query.Files, edits); err != nil {
		return err
	}
	c := l.newCustody()
	defer c.end(ctx)
	return c.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		_, err := eachItem(ctx, tx, query.Files, edits, func(id string, _ payload.Item) error {
			if err := permit(ctx, tx.Reader, caller, access.Delete, query.Files, id); err != nil {
				return err
			}
			file, err := tx.File(ctx, id)
			if errors.Is(err, models.ErrNotFound) {
				return nil
			} else if err != nil {
				return err
			}
			if err := cmp.Or(c.free(ctx, tx, file), c.freeDerived(ctx, tx, file, func(string) bool { return true })); err != nil {
				return err
			}
			return tx.DeleteFile(ctx, file)
		})
		return err
	})
}
