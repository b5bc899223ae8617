package library

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/query"
)

// DeleteFiles removes the files and then their bytes. Missing ones are skipped.
func (l *Library) DeleteFiles(ctx context.Context, caller access.Caller, target edits.Target) error {
	return l.removeEachFile(ctx, caller, target, func(ctx context.Context, t *transaction, file *models.File) error {
		if err := t.discardEverything(ctx, file); err != nil {
			return err
		}
		return t.records.DeleteFile(ctx, file)
	})
}

// TrashFiles moves the files to the trash. Missing ones are skipped.
func (l *Library) TrashFiles(ctx context.Context, caller access.Caller, target edits.Target) error {
	return l.removeEachFile(ctx, caller, target, func(ctx context.Context, t *transaction, file *models.File) error {
		if err := t.discardVariants(ctx, file.ID); err != nil {
			return err
		}
		return t.records.TrashFile(ctx, file, t.now.Millis())
	})
}

func (l *Library) removeEachFile(ctx context.Context, caller access.Caller, target edits.Target, remove func(context.Context, *transaction, *models.File) error) error {
	batch := []edits.Edit{{Target: target}}
	if err := l.resolver.Resolve(ctx, caller, access.Delete, query.Files, batch); err != nil {
		return err
	}
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	_, err := l.changeEachFile(ctx, caller, lease, batch, func(ctx context.Context, t *transaction, id string, _ payload.Item) error {
		if err := t.permit(ctx, access.Delete, query.Files, id); err != nil {
			return err
		}
		file, err := t.tx.File(ctx, id)
		if errors.Is(err, models.ErrNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		if err := t.work.add(file, &models.File{}); err != nil {
			return err
		}
		return remove(ctx, t, file)
	})
	return err
}

// discardEverything schedules the removal of all of a file's objects.
func (t *transaction) discardEverything(ctx context.Context, file *models.File) error {
	if err := t.discardContents(ctx, file); err != nil {
		return err
	}
	if err := t.trimVersions(ctx, file, 0); err != nil {
		return err
	}
	return t.discardDerived(ctx, file, func(string) bool { return true })
}
