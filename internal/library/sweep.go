package library

import (
	"context"
	"errors"
	"time"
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

// KeepSweeping sweeps now and then at intervals, until ctx ends.
func (l *Library) KeepSweeping(ctx context.Context) {
	ticker := time.NewTicker(sweepInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		removed, err := l.Sweep(ctx)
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
