package library

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

const maxFolderDepth = 100

// CreateFolders adds all of the folders or none, and returns their ids in order.
func (l *Library) CreateFolders(ctx context.Context, caller access.Caller, items []payload.Item) ([]string, error) {
	if err := l.checkBatchSize(len(items)); err != nil {
		return nil, err
	}
	ids := make([]string, len(items))
	return ids, l.write(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		for i := 0; i < len(items) && err == nil; i++ {
			ids[i], err = createFolder(ctx, tx, caller, items[i])
		}
		return err
	})
}

// UpdateFolders applies all of the edits or none, and returns the folders' ids.
func (l *Library) UpdateFolders(ctx context.Context, caller access.Caller, edits []Edit) (ids []string, err error) {
	if err := l.prepare(ctx, caller, access.Update, query.Folders, edits); err != nil {
		return nil, err
	}
	err = l.write(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		ids, err = eachItem(ctx, tx, query.Folders, edits, func(id string, fields payload.Item) error {
			return updateFolder(ctx, tx, caller, id, fields)
		})
		return err
	})
	return ids, err
}

// DeleteFolders removes the folders. Their files and subfolders move to the root.
func (l *Library) DeleteFolders(ctx context.Context, caller access.Caller, target Target) error {
	edits := []Edit{{Target: target}}
	if err := l.prepare(ctx, caller, access.Delete, query.Folders, edits); err != nil {
		return err
	}
	return l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		_, err := eachItem(ctx, tx, query.Folders, edits, func(id string, _ payload.Item) error { return tx.DeleteFolder(ctx, id) })
		return err
	})
}

func createFolder(ctx context.Context, tx *models.Tx, caller access.Caller, fields payload.Item) (string, error) {
	if err := caller.Check(access.Create, query.Folders); err != nil {
		return "", err
	}
	if !fields.Has("name") {
		return "", apierror.FailedValidation.New(`A folder needs a "name".`).On("name")
	}
	folder := &models.Folder{ID: cmp.Or(fields.ID, uuid.NewString())}
	if err := applyToFolder(ctx, tx, caller, fields, folder); err != nil {
		return "", err
	}
	if _, err := tx.Folder(ctx, folder.ID); !errors.Is(err, models.ErrNotFound) {
		return "", cmp.Or(err, idTaken(query.Folders, folder.ID))
	}
	return folder.ID, tx.CreateFolder(ctx, folder)
}

func updateFolder(ctx context.Context, tx *models.Tx, caller access.Caller, id string, fields payload.Item) error {
	before, err := tx.Folder(ctx, id)
	if err != nil {
		return err
	}
	after := *before
	if err := applyToFolder(ctx, tx, caller, fields, &after); err != nil || after == *before {
		return err
	}
	if err := caller.Check(access.Update, query.Folders); err != nil {
		return err
	}
	return tx.UpdateFolder(ctx, &after)
}

// saveRelatedFolder handles a folder given as an object: it is updated if it
// exists, and created if not.
func saveRelatedFolder(ctx context.Context, tx *models.Tx, caller access.Caller, fields payload.Item) (string, error) {
	if err := updateFolder(ctx, tx, caller, fields.ID, fields); !errors.Is(err, models.ErrNotFound) {
		return fields.ID, err
	}
	return createFolder(ctx, tx, caller, fields)
}

// applyToFolder runs inside the write transaction, so that two moves cannot
// make a cycle between them.
func applyToFolder(ctx context.Context, tx *models.Tx, caller access.Caller, fields payload.Item, folder *models.Folder) error {
	for name, value := range fields.Values {
		models.Set(folder, name, value)
	}
	if related, isObject := fields.Related["parent"]; isObject {
		id, err := saveRelatedFolder(ctx, tx, caller, related)
		if err != nil {
			return err
		}
		folder.Parent = some(id)
	}
	// A related object can move this folder too, so its parent is always checked.
	ancestors, err := checkFolder(ctx, tx.Reader, "parent", folder.Parent.V)
	if folder.Parent.V == folder.ID || slices.Contains(ancestors, folder.ID) {
		return apierror.InvalidPayload.New("A folder cannot be inside itself or one of its own subfolders.").On("parent")
	}
	if err != nil || len(ancestors) == 0 || !fields.Has("parent") {
		return err
	}
	below, err := tx.FolderLevelsBelow(ctx, folder.ID)
	if len(ancestors)+1+below > maxFolderDepth {
		return apierror.InvalidPayload.New("Folders cannot nest deeper than the limit of %d levels.", maxFolderDepth).On("parent")
	}
	return err
}

// checkFolder returns the path from a folder up to the root. "" is the root.
func checkFolder(ctx context.Context, db models.Reader, field, id string) ([]string, error) {
	if id == "" {
		return nil, nil
	}
	path, err := db.FolderPath(ctx, id)
	if err == nil && len(path) == 0 {
		err = apierror.InvalidForeignKey.New("%q is %s, but no folder has that id.", field, id).On(field)
	}
	return path, err
}
