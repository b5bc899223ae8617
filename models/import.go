package models

import (
	"context"
	"database/sql"
)

// The statuses of an [Import].
const (
	ImportQueued  = "queued"
	importRunning = "running"
	ImportDone    = "done"
	ImportFailed  = "failed"
)

// Import is a download that runs in the background.
type Import struct {
	ID string
	// Owner and Token are the ids of who asked and with what. Either may be "".
	Owner, Token string
	// Request is JSON. It is dropped at the end, since a URL can hold a secret.
	Request string

	Status string
	// Holder names the Job that runs it.
	Holder    string
	Attempts  int
	CreatedOn int64
	// DueOn is when a queued import may start, and when any other last changed status.
	DueOn int64

	Received int64
	Length   sql.Null[int64]
	File     sql.Null[string]
	// The error is that of the latest attempt.
	ErrorCode, ErrorMessage sql.Null[string]
}

// IsHeldBy reports whether the job is the one that may finish the import.
func (i *Import) IsHeldBy(job Job) bool { return i.Status == importRunning && i.Holder == job.name }

// Import returns the import with this id, or ErrNotFound.
func (r Reader) Import(ctx context.Context, id string) (*Import, error) {
	return take[Import](ctx, r, "id = ?", id)
}

// QueuedImports returns how many of an owner's imports wait.
func (r Reader) QueuedImports(ctx context.Context, owner string) (count int, err error) {
	err = r.lookUp(ctx, "SELECT count(*) FROM filedock_imports WHERE owner = $1 AND status = $2", []any{owner, ImportQueued}, &count)
	return count, err
}

// SaveImport adds or updates an import.
func (tx *Tx) SaveImport(ctx context.Context, job *Import) error {
	return tx.orm.WithContext(ctx).Save(job).Error
}

// DeleteImport removes an import.
func (tx *Tx) DeleteImport(ctx context.Context, id string) error {
	_, err := tx.exec(ctx, "DELETE FROM filedock_imports WHERE id = $1", id)
	return err
}

// DetachImports takes the import that made a file away from its token, which
// could otherwise read the file's new tokens there.
func (tx *Tx) DetachImports(ctx context.Context, file string) error {
	_, err := tx.exec(ctx, "UPDATE filedock_imports SET token = '' WHERE file = $1", file)
	return err
}

// ForgetImports removes the imports that ended before a time.
func (db *DB) ForgetImports(ctx context.Context, millis int64) error {
	const old = " FROM filedock_imports WHERE status IN ($1, $2) AND due_on < $3"
	if found, err := db.exists(ctx, "SELECT 1"+old, ImportDone, ImportFailed, millis); !found {
		return err
	}
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "DELETE"+old, ImportDone, ImportFailed, millis)
		return err
	})
}

// ClaimImport gives job an import that is due at a time, or whose job has died,
// and counts an attempt. It returns nil if there is none.
func (db *DB) ClaimImport(ctx context.Context, job Job, millis int64) (claimed *Import, err error) {
	orphan, err := db.orphanedImport(ctx)
	if err != nil {
		return nil, err
	}
	next := func(ctx context.Context, r Reader) (found []*Import, err error) {
		wanted := r.orm.WithContext(ctx).Where("status = ? AND due_on <= ?", ImportQueued, millis)
		if orphan != "" {
			wanted = r.orm.WithContext(ctx).Where("status = ? AND holder = ?", importRunning, orphan)
		}
		err = wanted.Order("due_on").Limit(1).Find(&found).Error
		return found, err
	}
	// An idle server only reads.
	if found, err := next(ctx, db.Reader); len(found) == 0 {
		return nil, err
	}
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		found, err := next(ctx, tx.Reader)
		if len(found) == 0 {
			return err
		}
		claimed = found[0]
		claimed.Status, claimed.Holder, claimed.DueOn, claimed.Received = importRunning, job.name, millis, 0
		claimed.Attempts++
		return tx.SaveImport(ctx, claimed)
	})
	if err != nil {
		return nil, err
	}
	return claimed, nil
}

// orphanedImport returns the holder of a running import that has died, or "".
func (db *DB) orphanedImport(ctx context.Context) (string, error) {
	var holders []string
	err := db.orm.WithContext(ctx).Model(&Import{}).Where("status = ?", importRunning).Pluck("holder", &holders).Error
	for _, holder := range holders {
		if !db.isRunning(ctx, holder) {
			return holder, nil
		}
	}
	return "", err
}
