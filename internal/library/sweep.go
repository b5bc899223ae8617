package library

import (
	"context"
	"errors"
	"time"

	"filedock/models"
)

const (
	sweepInterval = time.Minute
	sweepBatch    = 1000
)

// Sweep removes the loose objects that a crash or a storage outage left. It
// never lists storage, so it cannot touch what the database does not know.
func (l *Library) Sweep(ctx context.Context) (removed int, err error) {
	// One job for the whole sweep keeps it from retaking what it failed to remove.
	job := l.db.StartJob()
	defer job.End()
	for {
		refs, takeErr := l.db.TakeAbandoned(ctx, job, sweepBatch)
		if takeErr != nil || len(refs) == 0 {
			return removed, errors.Join(err, takeErr)
		}
		count, removeErr := l.remove(ctx, job, refs)
		removed += count
		if removeErr != nil {
			err = removeErr
		}
	}
}

// KeepSweeping sweeps, and drops expired uploads and old import jobs, now and
// then at intervals, until ctx ends.
func (l *Library) KeepSweeping(ctx context.Context) {
	ticker := time.NewTicker(sweepInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		removed, err := l.Sweep(ctx)
		err = errors.Join(err, l.expireResumables(ctx), l.db.ForgetImports(ctx, now()-keepImports.Milliseconds()))
		if removed > 0 {
			l.log.InfoContext(ctx, "swept abandoned objects", "count", removed)
		}
		if err != nil && ctx.Err() == nil {
			l.log.WarnContext(ctx, "sweep incomplete; it will be retried", "error", err)
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

// remove deletes objects that job holds, and forgets those that storage confirms.
// During a backup it leaves them to a later sweep.
func (l *Library) remove(ctx context.Context, job models.Job, refs []models.ObjectRef) (removed int, err error) {
	if paused, err := l.db.IsRemovalPaused(ctx); paused || err != nil {
		return 0, err
	}
	keys := map[string][]string{}
	for _, ref := range refs {
		keys[ref.Storage] = append(keys[ref.Storage], ref.Key)
	}
	var gone []models.ObjectRef
	for location, keys := range keys {
		deleted, failure := l.deleteKeys(ctx, location, keys)
		for _, key := range deleted {
			gone = append(gone, models.ObjectRef{Storage: location, Key: key})
		}
		err = errors.Join(err, failure)
	}
	if len(gone) == 0 {
		return 0, err
	}
	// If this is lost, a sweep only removes them again.
	return len(gone), errors.Join(err, l.db.WriteBehind(ctx, func(ctx context.Context, tx *models.Tx) error {
		for _, ref := range gone {
			if err := tx.Release(ctx, job, ref); err != nil {
				return err
			}
		}
		return nil
	}))
}

// maxFailedDeletes is how many keys in a row may fail before the location
// counts as down.
const maxFailedDeletes = 10

// deleteKeys falls back to one key at a time, so that an object that cannot be
// removed does not keep the others.
func (l *Library) deleteKeys(ctx context.Context, location string, keys []string) (deleted []string, err error) {
	adapter, err := l.adapter(location)
	if err != nil {
		return nil, err
	}
	if err = adapter.Delete(ctx, keys...); err == nil {
		return keys, nil
	}
	for i, failures := 0, 0; len(keys) > 1 && i < len(keys) && failures < maxFailedDeletes; i++ {
		if failures++; adapter.Delete(ctx, keys[i]) == nil {
			deleted, failures = append(deleted, keys[i]), 0
		}
	}
	return deleted, err
}
