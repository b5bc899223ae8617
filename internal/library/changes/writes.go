package changes

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

// CreateFile adds a file.
func (w Writer) CreateFile(ctx context.Context, file *models.File) error {
	if err := w.tx.CreateFile(ctx, file); err != nil {
		return err
	}
	if file.Complete {
		w = w.With(Uploaded)
	}
	return w.report(ctx, access.Create, query.Files, file.ID)
}

// UpdateFile stores after in place of before, which was read in this transaction.
func (w Writer) UpdateFile(ctx context.Context, before, after *models.File) error {
	if err := w.tx.UpdateFile(ctx, before, after); err != nil {
		return err
	}
	if before.SHA256 != after.SHA256 {
		w = w.With(Uploaded)
	}
	return reportUpdate(ctx, w, query.Files, after.ID, before, after)
}

// DeleteFile removes a file that was read in this transaction.
func (w Writer) DeleteFile(ctx context.Context, file *models.File) error {
	if err := w.tx.DeleteFile(ctx, file); err != nil {
		return err
	}
	return w.report(ctx, access.Delete, query.Files, file.ID)
}

// TrashFile moves a file that was read in this transaction to the trash.
func (w Writer) TrashFile(ctx context.Context, file *models.File, deletedOn int64) error {
	if err := w.tx.TrashFile(ctx, &models.TrashedFile{File: *file, DeletedOn: deletedOn, DeletedBy: null.IfZero(w.userID)}); err != nil {
		return err
	}
	return w.With(Trashed).report(ctx, access.Delete, query.Files, file.ID)
}

// RestoreFile moves a file that was read in this transaction out of the trash.
func (w Writer) RestoreFile(ctx context.Context, trashed *models.TrashedFile) error {
	if err := w.tx.RestoreFile(ctx, trashed); err != nil {
		return err
	}
	return w.With(Restored).report(ctx, access.Create, query.Files, trashed.File.ID)
}

// CreateFolder adds a folder.
func (w Writer) CreateFolder(ctx context.Context, folder *models.Folder) error {
	if err := w.tx.CreateFolder(ctx, folder); err != nil {
		return err
	}
	return w.report(ctx, access.Create, query.Folders, folder.ID)
}

// UpdateFolder stores after in place of before, which was read in this transaction.
func (w Writer) UpdateFolder(ctx context.Context, before, after *models.Folder) error {
	if err := w.tx.UpdateFolder(ctx, after); err != nil {
		return err
	}
	return reportUpdate(ctx, w, query.Folders, after.ID, before, after)
}

// DeleteFolder removes a folder, if it exists. Its files and subfolders move to the root.
// They can be any number, so this makes the write a batch: see [models.Tx.ExpectItems].
func (w Writer) DeleteFolder(ctx context.Context, id string) error {
	if err := w.tx.ExpectItems(maxReferences); err != nil {
		return err
	}
	if _, err := w.tx.Folder(ctx, id); errors.Is(err, models.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	if err := w.reportReferences(ctx, query.Files, "folder", id); err != nil {
		return err
	}
	if err := w.reportReferences(ctx, query.Folders, "parent", id); err != nil {
		return err
	}
	if err := w.tx.DeleteFolder(ctx, id); err != nil {
		return err
	}
	return w.report(ctx, access.Delete, query.Folders, id)
}

// DeleteUser removes a user, if they exist. It is here because it clears the
// fields of files that name the user. Like DeleteFolder, it makes the write a batch.
func (w Writer) DeleteUser(ctx context.Context, id string) error {
	if err := w.tx.ExpectItems(maxReferences); err != nil {
		return err
	}
	if err := w.reportFilesOf(ctx, id); err != nil {
		return err
	}
	return w.tx.DeleteUser(ctx, id)
}

// RenumberUser gives a user another id. It is here because it changes the fields
// of files that name the user.
func (w Writer) RenumberUser(ctx context.Context, user *models.User, id string) error {
	if err := w.reportFilesOf(ctx, user.ID); err != nil {
		return err
	}
	return w.tx.RenumberUser(ctx, user, id)
}

func (w Writer) reportFilesOf(ctx context.Context, userID string) error {
	for field := range query.Files.Fields() {
		if field.Relation != query.Users {
			continue
		}
		if err := w.reportReferences(ctx, query.Files, field.Name, userID); err != nil {
			return err
		}
	}
	return nil
}
