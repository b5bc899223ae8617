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
			if err := permit(ctx, tx.Reader, caller, access.Update, query.Folders, id); err != nil {
				return err
			}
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
		_, err := eachItem(ctx, tx, query.Folders, edits, func(id string, _ payload.Item) error {
			if err := permit(ctx, tx.Reader, caller, access.Delete, query.Folders, id); err != nil {
				return err
			}
			return tx.DeleteFolder(ctx, id)
		})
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
	if err := tx.CreateFolder(ctx, folder); err != nil {
		return "", err
	}
	return folder.ID, permit(ctx, tx.Reader, caller, access.Create, query.Folders, folder.ID)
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
	if err := permit(ctx, tx.Reader, caller, access.Update, query.Folders, id); err != nil {
		// Not a missing item: the caller must not go on to create or skip it.
		return apierror.Forbidden.New("You may not change the folder %s.", id)
	}
	return tx.UpdateFolder(ctx, &after)
}

// saveRelatedFolder handles a folder given as an object: it is updated if it
// exists, and created if not.
func saveRelatedFolder(ctx context.Context, tx *models.Tx, caller access.Caller, fields payload.Item) (string, error) {
	if _, err := tx.Folder(ctx, fields.ID); errors.Is(err, models.ErrNotFound) {
		return createFolder(ctx, tx, caller, fields)
	}
	if err := checkFolderUse(ctx, tx.Reader, caller, "folder", fields.ID); err != nil {
		return "", err
	}
	return fields.ID, updateFolder(ctx, tx, caller, fields.ID, fields)
}

// applyToFolder runs inside the write transaction, so that two moves cannot
// make a cycle between them.
func applyToFolder(ctx context.Context, tx *models.Tx, caller access.Caller, fields payload.Item, folder *models.Folder) error {
	formerParent := folder.Parent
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
	ancestors, err := tx.FolderPath(ctx, folder.Parent.V)
	if folder.Parent.V == folder.ID || slices.Contains(ancestors, folder.ID) {
		return apierror.InvalidPayload.New("A folder cannot be inside itself or one of its own subfolders.").On("parent")
	}
	if err != nil || folder.Parent == formerParent {
		return err
	}
	if err := checkFolderUse(ctx, tx.Reader, caller, "parent", folder.Parent.V); err != nil {
		return err
	}
	below, err := tx.FolderLevelsBelow(ctx, folder.ID)
	if len(ancestors)+1+below > maxFolderDepth {
		return apierror.InvalidPayload.New("Folders cannot nest deeper than the limit of %d levels.", maxFolderDepth).On("parent")
	}
	return err
}

// checkFolderUse checks that the caller may put something in a folder, which
// takes being able to see it. "" is the root.
func checkFolderUse(ctx context.Context, db models.Reader, caller access.Caller, field, id string) error {
	if id == "" {
		return nil
	}
	_, err := db.Folder(ctx, id)
	// A role that may list no folders, such as a drop box, may still name one.
	if caller = caller.WithoutScope(); err == nil && caller.Check(access.Read, query.Folders) == nil {
		err = permit(ctx, db, caller, access.Read, query.Folders, id)
	}
	if errors.Is(err, models.ErrNotFound) {
		return apierror.InvalidForeignKey.New("%q is %s, but no folder that you may see has that id.", field, id).On(field)
	}
	return err
}
