package library

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

const maxFolderDepth = 100

// CreateFolders adds all of the folders or none, and returns their ids in order.
func (l *Library) CreateFolders(ctx context.Context, caller access.Caller, items []payload.Item) ([]string, error) {
	if err := l.resolver.CheckSize(len(items)); err != nil {
		return nil, err
	}
	ids := make([]string, len(items))
	return ids, l.write(ctx, caller, func(ctx context.Context, t *transaction) (err error) {
		if err := t.tx.ExpectItems(len(items)); err != nil {
			return err
		}
		for i, item := range items {
			if ids[i], err = t.createFolder(ctx, item); err != nil {
				return err
			}
		}
		return edits.Show(ctx, t.tx, ids...)
	})
}

// UpdateFolders applies all of the edits or none, and returns the folders' ids.
func (l *Library) UpdateFolders(ctx context.Context, caller access.Caller, batch []edits.Edit) (ids []string, err error) {
	if err := l.resolver.Resolve(ctx, caller, access.Update, query.Folders, batch); err != nil {
		return nil, err
	}
	err = l.write(ctx, caller, func(ctx context.Context, t *transaction) (err error) {
		ids, err = edits.EachItem(ctx, t.tx, query.Folders, batch, func(id string, fields payload.Item) error {
			if err := t.permit(ctx, access.Update, query.Folders, id); err != nil {
				return err
			}
			return t.updateFolder(ctx, id, fields)
		})
		return err
	})
	return ids, err
}

// DeleteFolders removes the folders. Their files and subfolders move to the root.
func (l *Library) DeleteFolders(ctx context.Context, caller access.Caller, target edits.Target) error {
	batch := []edits.Edit{{Target: target}}
	if err := l.resolver.Resolve(ctx, caller, access.Delete, query.Folders, batch); err != nil {
		return err
	}
	return l.write(ctx, caller, func(ctx context.Context, t *transaction) error {
		_, err := edits.EachItem(ctx, t.tx, query.Folders, batch, func(id string, _ payload.Item) error {
			if err := t.permit(ctx, access.Delete, query.Folders, id); err != nil {
				return err
			}
			return t.records.DeleteFolder(ctx, id)
		})
		return err
	})
}

func (t *transaction) createFolder(ctx context.Context, fields payload.Item) (string, error) {
	if err := t.caller.Check(access.Create, query.Folders); err != nil {
		return "", err
	}
	if !fields.Has("name") {
		return "", apierror.FailedValidation.New(`A folder needs a "name".`).On("name")
	}
	folder := &models.Folder{ID: cmp.Or(fields.ID, uuid.NewString())}
	if err := t.setFolderFields(ctx, folder, fields); err != nil {
		return "", err
	}
	if _, err := t.tx.Folder(ctx, folder.ID); err == nil {
		return "", edits.IDTaken(query.Folders, folder.ID)
	} else if !errors.Is(err, models.ErrNotFound) {
		return "", err
	}
	if err := t.records.CreateFolder(ctx, folder); err != nil {
		return "", err
	}
	return folder.ID, t.permit(ctx, access.Create, query.Folders, folder.ID)
}

// updateFolder needs no permission if the fields change nothing, so that a file
// can be sent back with its folder as it was read.
func (t *transaction) updateFolder(ctx context.Context, id string, fields payload.Item) error {
	before, err := t.tx.Folder(ctx, id)
	if err != nil {
		return err
	}
	after := *before
	if err := t.setFolderFields(ctx, &after, fields); err != nil || after == *before {
		return err
	}
	if err := t.permit(ctx, access.Update, query.Folders, id); errors.Is(err, apierror.Forbidden) {
		// This must not wrap ErrNotFound, or a batch would skip the item and go on.
		return apierror.Forbidden.New("You may not change the folder %s.", id)
	} else if err != nil {
		return err
	}
	return t.records.UpdateFolder(ctx, before, &after)
}

// saveRelatedFolder handles a folder given as an object: it is updated if it
// exists, and created if not.
func (t *transaction) saveRelatedFolder(ctx context.Context, fields payload.Item) (string, error) {
	if _, err := t.tx.Folder(ctx, fields.ID); errors.Is(err, models.ErrNotFound) {
		return t.createFolder(ctx, fields)
	} else if err != nil {
		return "", err
	}
	if err := checkFolderUse(ctx, t.tx.Reader, t.caller, "folder", fields.ID); err != nil {
		return "", err
	}
	return fields.ID, t.updateFolder(ctx, fields.ID, fields)
}

// setFolderFields checks for cycles inside the transaction, so that two moves
// side by side cannot make one.
func (t *transaction) setFolderFields(ctx context.Context, folder *models.Folder, fields payload.Item) error {
	formerParent := folder.Parent
	for name, value := range fields.Values {
		models.Set(folder, name, value)
	}
	if related, isObject := fields.Related["parent"]; isObject {
		id, err := t.saveRelatedFolder(ctx, related)
		if err != nil {
			return err
		}
		folder.Parent = null.Of(id)
	}
	// Saving a related object can have moved an ancestor, so check even an unchanged parent.
	ancestors, err := t.tx.FolderPath(ctx, folder.Parent.V)
	if folder.Parent.V == folder.ID || slices.Contains(ancestors, folder.ID) {
		return apierror.InvalidPayload.New("A folder cannot be inside itself or one of its own subfolders.").On("parent")
	}
	if err != nil || folder.Parent == formerParent {
		return err
	}
	if err := checkFolderUse(ctx, t.tx.Reader, t.caller, "parent", folder.Parent.V); err != nil {
		return err
	}
	below, err := t.tx.FolderLevelsBelow(ctx, folder.ID)
	if len(ancestors)+1+below > maxFolderDepth {
		return apierror.InvalidPayload.New("Folders cannot nest deeper than the limit of %d levels.", maxFolderDepth).On("parent")
	}
	return err
}

// checkFolderUse checks that the caller may put something in a folder, for which
// they must be able to read it. "" is the root.
func checkFolderUse(ctx context.Context, db models.Reader, caller access.Caller, field, id string) error {
	if id == "" {
		return nil
	}
	_, err := db.Folder(ctx, id)
	caller = caller.WithoutScope()
	// A role that may read no folders at all, such as a drop box, may name any.
	if err == nil && caller.Check(access.Read, query.Folders) == nil {
		err = caller.Permit(ctx, db, access.Read, query.Folders, id)
	}
	if errors.Is(err, models.ErrNotFound) {
		return apierror.InvalidForeignKey.New("%q is %s, but no folder that you may see has that id.", field, id).On(field)
	}
	return err
}
