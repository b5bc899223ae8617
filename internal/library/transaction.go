package library

import (
	"context"
	"crypto/rand"

	"filedock/internal/access"
	"filedock/internal/database"
	"filedock/internal/library/changes"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/internal/library/thumbnails"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

// transaction is a database transaction that changes files or folders for one caller.
type transaction struct {
	tx      *models.Tx
	records changes.Writer
	caller  access.Caller
	quotas  quotas
	now     clock.Clock
	forget  func(id string)
	// lease is nil in a transaction that neither adds nor drops an object.
	lease *objects.Lease
	work  indexWork
	// usableFolder is the latest to pass its check. A batch's files mostly share one.
	usableFolder string
}

// write runs a transaction that touches no objects.
func (l *Library) write(ctx context.Context, caller access.Caller, change func(context.Context, *transaction) error) error {
	return database.Write(ctx, l.db, func(ctx context.Context, tx *models.Tx) error {
		return change(ctx, l.newTransaction(tx, caller, nil))
	})
}

// writeWithLease runs a transaction that may keep the lease's objects and discard others.
func (l *Library) writeWithLease(ctx context.Context, caller access.Caller, lease *objects.Lease, change func(context.Context, *transaction) error) error {
	return lease.Commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		return change(ctx, l.newTransaction(tx, caller, lease))
	})
}

func (l *Library) newTransaction(tx *models.Tx, caller access.Caller, lease *objects.Lease) *transaction {
	return &transaction{tx: tx, records: changes.NewWriter(tx, caller, l.observe), caller: caller, quotas: l.quotas, now: l.now, forget: l.forget, lease: lease}
}

// permit checks the caller's rule against an item as this transaction sees it.
func (t *transaction) permit(ctx context.Context, action access.Action, collection *query.Collection, id string) error {
	return t.caller.Permit(ctx, t.tx.Reader, action, collection, id)
}

func newFile(id string, caller access.Caller, createdOn int64) *models.File {
	file := &models.File{ID: id, UploadedBy: null.IfZero(caller.UserID), CreatedOn: createdOn, ModifiedOn: createdOn, TokenSalt: rand.Text()}
	if token := caller.Token; token != nil {
		file.Source = null.Of(encodeJSON(map[string]string{"id": token.ID, "name": token.Name}))
	}
	return file
}

// modifiedCopy returns a copy of file that is marked as changed by the caller.
func (t *transaction) modifiedCopy(file *models.File) *models.File {
	changed := *file
	changed.ModifiedBy = null.IfZero(t.caller.UserID)
	// modified_on always increases, even if another server's clock is ahead of ours.
	changed.ModifiedOn = max(t.now.Millis(), file.ModifiedOn+1)
	return &changed
}

// createFile saves a new file, and then checks it against the caller's rule and quota.
func (t *transaction) createFile(ctx context.Context, file *models.File) error {
	if err := checkIDFree(ctx, t.tx.Reader, file.ID); err != nil {
		return err
	}
	return t.createFileWithNewID(ctx, file)
}

func (t *transaction) createFileWithNewID(ctx context.Context, file *models.File) error {
	if err := t.records.CreateFile(ctx, file); err != nil {
		return err
	}
	if err := t.work.add(&models.File{}, file); err != nil {
		return err
	}
	if err := t.permit(ctx, access.Create, query.Files, file.ID); err != nil {
		return err
	}
	return t.quotas.checkSaved(ctx, t.tx, file, 0)
}

// updateFile saves a file, and then checks its owner's quota.
func (t *transaction) updateFile(ctx context.Context, before, after *models.File) error {
	return t.updateFileThrough(ctx, t.records, before, after)
}

func (t *transaction) updateFileThrough(ctx context.Context, records changes.Writer, before, after *models.File) error {
	if err := records.UpdateFile(ctx, before, after); err != nil {
		return err
	}
	if err := t.work.add(before, after); err != nil {
		return err
	}
	return t.quotas.checkSaved(ctx, t.tx, after, before.TotalSize)
}

// setFields copies a client's values into file. It checks the folder that they
// name, or saves it if it was given as an object.
func (t *transaction) setFields(ctx context.Context, file *models.File, fields payload.Item) error {
	for name, value := range fields.Values {
		models.Set(file, name, value)
	}
	file.DescriptionEmbedded = file.DescriptionEmbedded && !fields.Has("description")
	file.TagsEmbedded = file.TagsEmbedded && !fields.Has("tags")
	updateShortCode(file)
	if !fields.Has("folder") {
		return nil
	}
	if related, isObject := fields.Related["folder"]; isObject {
		id, err := t.saveRelatedFolder(ctx, related)
		file.Folder = null.Of(id)
		return err
	}
	if file.Folder.V == t.usableFolder {
		return nil
	}
	err := checkFolderUse(ctx, t.tx.Reader, t.caller, "folder", file.Folder.V)
	if err == nil {
		t.usableFolder = file.Folder.V
	}
	return err
}

// discardContents schedules the removal of the object that file names, and of its variants.
func (t *transaction) discardContents(ctx context.Context, file *models.File) error {
	ref, hasObject := file.Object()
	if !hasObject {
		return nil
	}
	if err := t.discardVariants(ctx, file.ID); err != nil {
		return err
	}
	return t.lease.Discard(ctx, t.tx, ref)
}

func (t *transaction) discardVariants(ctx context.Context, id string) error {
	if t.forget != nil {
		t.forget(id)
	}
	refs, err := t.tx.TrimVariants(ctx, id, 0)
	if err != nil {
		return err
	}
	return t.lease.Discard(ctx, t.tx, refs...)
}

// discardThumbnails is for a file that is about to get other contents. Thumbnails
// that were uploaded ahead of its first contents stay.
func (t *transaction) discardThumbnails(ctx context.Context, file *models.File) error {
	if !file.Complete {
		return nil
	}
	return t.discardDerived(ctx, file, thumbnails.IsKey)
}

// discardDerived drops the derived files whose keys match from file, and
// schedules their removal.
func (t *transaction) discardDerived(ctx context.Context, file *models.File, matches func(key string) bool) error {
	derived := models.ParseDerived(file.Derived.V)
	for key, entry := range derived {
		if !matches(key) {
			continue
		}
		if err := t.lease.Discard(ctx, t.tx, entry.Object()); err != nil {
			return err
		}
		delete(derived, key)
	}
	file.SetDerived(derived)
	return nil
}
