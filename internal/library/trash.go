package library

import (
	"context"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/query"
)

// purgeBatch keeps each transaction of an automatic purge short.
const purgeBatch = 200

type trashChange func(context.Context, *transaction, *models.TrashedFile) error

// RestoreFiles brings all of the files back from the trash or none, and returns their ids.
func (l *Library) RestoreFiles(ctx context.Context, caller access.Caller, target edits.Target) ([]string, error) {
	batch := []edits.Edit{{Target: target}}
	if err := l.resolver.Resolve(ctx, caller, access.Read, query.Trash, batch); err != nil {
		return nil, err
	}
	return l.changeTrash(ctx, caller, nil, batch, func(ctx context.Context, t *transaction, trashed *models.TrashedFile) error {
		if err := t.work.add(&models.File{}, &trashed.File); err != nil {
			return err
		}
		return t.records.RestoreFile(ctx, trashed)
	})
}

// PurgeFiles removes files from the trash, and then their bytes.
func (l *Library) PurgeFiles(ctx context.Context, caller access.Caller, target edits.Target) error {
	batch := []edits.Edit{{Target: target}}
	if err := l.resolver.Resolve(ctx, caller, access.Read, query.Trash, batch); err != nil {
		return err
	}
	// As with any delete, a file that is already gone is no error for a caller who
	// could have seen it.
	batch[0].SkipsMissing = caller.MayAlways(access.Read, query.Trash)
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	_, err := l.changeTrash(ctx, caller, lease, batch, purge)
	return err
}

func purge(ctx context.Context, t *transaction, trashed *models.TrashedFile) error {
	if err := t.discardEverything(ctx, &trashed.File); err != nil {
		return err
	}
	return t.tx.PurgeFile(ctx, trashed.File.ID)
}

// PurgeExpired purges the files that have been in the trash for FILES_TRASH_TTL.
func (l *Library) PurgeExpired(ctx context.Context) error {
	cutOff := l.now.Millis() - l.settings.TrashTTL.Milliseconds()
	for {
		ids, err := l.db.TrashedBefore(ctx, cutOff, purgeBatch)
		if len(ids) == 0 {
			return err
		}
		lease := l.objects.NewLease()
		batch := []edits.Edit{{Target: edits.Target{IDs: ids, SkipsMissing: true}}}
		_, err = l.changeTrash(ctx, access.Operator, lease, batch, func(ctx context.Context, t *transaction, trashed *models.TrashedFile) error {
			if trashed.DeletedOn >= cutOff {
				return nil // It has been restored and trashed again since it was listed.
			}
			return purge(ctx, t, trashed)
		})
		if lease.End(ctx); err != nil {
			return err
		}
	}
}

// MoveTrashedFiles moves the contents and versions of trashed files to a location, so
// that their old one can be given up. It returns their ids.
func (l *Library) MoveTrashedFiles(ctx context.Context, caller access.Caller, target edits.Target, location string) ([]string, error) {
	if !caller.IsAdmin() {
		return nil, apierror.Forbidden.New("Only an admin may move the files in the trash.")
	}
	if _, err := l.locations.Choose(location); err != nil {
		return nil, err
	}
	batch := []edits.Edit{{Target: target, Fields: payload.Item{Values: map[string]query.Value{"storage": query.TextValue(location)}}}}
	if err := l.resolver.Resolve(ctx, caller, access.Read, query.Trash, batch); err != nil {
		return nil, err
	}
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	moves := map[string]*move{}
	err := l.prepareMovesOf(ctx, lease, caller, &batch[0], moves, func(id string) (*models.File, error) {
		trashed, err := l.db.TrashedFile(ctx, id)
		if err != nil {
			return nil, access.OrNoSuchItem(err, query.Trash, id)
		}
		return &trashed.File, nil
	})
	if err != nil {
		return nil, err
	}
	return l.changeTrash(ctx, caller, lease, batch, func(ctx context.Context, t *transaction, trashed *models.TrashedFile) error {
		if trashed.File.Storage == location {
			return nil
		}
		if err := t.completeMove(ctx, &trashed.File, moves[trashed.File.ID]); err != nil {
			return err
		}
		return t.tx.MoveTrashedFile(ctx, &trashed.File)
	})
}

// changeTrash changes the files of a resolved batch in one transaction, and returns
// their ids. lease may be nil if the change touches no objects.
func (l *Library) changeTrash(ctx context.Context, caller access.Caller, lease *objects.Lease, batch []edits.Edit, change trashChange) (ids []string, err error) {
	changeAll := func(ctx context.Context, t *transaction) (err error) {
		done := map[string]bool{}
		ids, err = edits.EachItem(ctx, t.tx, query.Trash, batch, func(id string, _ payload.Item) error {
			if done[id] {
				return nil
			}
			if err := t.permit(ctx, access.Read, query.Trash, id); err != nil {
				return err
			}
			trashed, err := t.tx.TrashedFile(ctx, id)
			if err != nil {
				return err
			}
			done[id] = true
			return change(ctx, t, trashed)
		})
		return err
	}
	if lease == nil {
		err = l.write(ctx, caller, changeAll)
	} else {
		err = l.writeWithLease(ctx, caller, lease, changeAll)
	}
	return ids, err
}
