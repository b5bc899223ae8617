package library

import (
	"cmp"
	"context"
	"path"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/internal/tools/mediatype"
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
	lease := l.objects.NewLease()
	defer lease.End(ctx)

	file := newFile(cmp.Or(fields.ID, uuid.NewString()), caller, l.now.Millis())
	file.Storage = l.locations.Default()
	file.FilenameDownload = cmp.Or(fields.Text("title"), file.ID)
	if key := fields.Text("filename_disk"); key != "" {
		file.FilenameDownload = path.Base(key)
	}
	move, err := l.prepareMove(ctx, lease, caller, file, fields)
	if err != nil {
		return "", err
	}
	return file.ID, l.writeWithLease(ctx, caller, lease, func(ctx context.Context, t *transaction) error {
		if err := l.applyEdit(ctx, t, file, fields, move); err != nil {
			return err
		}
		if err := t.createFile(ctx, file); err != nil {
			return err
		}
		return edits.Show(ctx, t.tx, file.ID)
	})
}

// UpdateFiles applies all of the edits or none, and returns the files' ids.
func (l *Library) UpdateFiles(ctx context.Context, caller access.Caller, batch []edits.Edit) ([]string, error) {
	if err := l.resolver.Resolve(ctx, caller, access.Update, query.Files, batch); err != nil {
		return nil, err
	}
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	moves, err := l.prepareMoves(ctx, lease, caller, batch)
	if err != nil {
		return nil, err
	}
	return l.changeEachFile(ctx, caller, lease, batch, func(ctx context.Context, t *transaction, id string, fields payload.Item) error {
		before, err := writableFile(ctx, t.tx.Reader, caller, id)
		if err != nil {
			return err
		}
		after := t.modifiedCopy(before)
		if err := l.applyEdit(ctx, t, after, fields, moves[id]); err != nil {
			return err
		}
		return t.updateFile(ctx, before, after)
	})
}

// changeEachFile changes the files of a resolved batch in one transaction, and returns their ids.
func (l *Library) changeEachFile(ctx context.Context, caller access.Caller, lease *objects.Lease, batch []edits.Edit,
	change func(ctx context.Context, t *transaction, id string, fields payload.Item) error,
) (ids []string, err error) {
	err = l.resolver.Commit(ctx, batch, func() error {
		return l.writeWithLease(ctx, caller, lease, func(ctx context.Context, t *transaction) (err error) {
			ids, err = edits.EachItem(ctx, t.tx, query.Files, batch, func(id string, fields payload.Item) error { return change(ctx, t, id, fields) })
			return err
		})
	})
	return ids, err
}

// applyEdit applies fields that come without bytes. prepared is the move that
// they ask for, if any.
func (l *Library) applyEdit(ctx context.Context, t *transaction, file *models.File, fields payload.Item, prepared *move) error {
	changed, err := edits.ChangedFields(file, fields, query.Files, t.caller)
	if err != nil {
		return err
	}
	if changed.Text("type") != "" {
		mediaType, ok := mediatype.Essence(changed.Text("type"))
		if !ok {
			return apierror.InvalidPayload.New(`"type" must be a media type such as image/png.`).On("type")
		}
		if err := l.checkTypeAllowed(mediaType); err != nil {
			return err
		}
		changed.Values["type"] = query.TextValue(mediaType)
	}
	if asksToMove(changed) {
		if err := t.completeMove(ctx, file, prepared); err != nil {
			return err
		}
		delete(changed.Values, "storage")
		delete(changed.Values, "filename_disk")
	}
	return t.setFields(ctx, file, changed)
}
