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

// Import is a job: a queued import from a URL that runs in the background.
type Import struct {
	ID string
	// Owner and Token are the ids of the user and the API token that queued the
	// import. Either may be "".
	Owner, Token string
	// Request is JSON. It is cleared when the import ends, since a URL can hold a
	// secret.
	Request string

	Status string
	// Holder is the name of the [Holder] that runs the import.
	Holder    string
	Attempts  int
	CreatedOn int64
	// DueOn is the earliest time at which a queued import may start. For any other
	// status, it is when that status was set.
	DueOn int64

	Received int64
	Length   sql.Null[int64]
	File     sql.Null[string]
	// ErrorCode and ErrorMessage describe the failure of the latest attempt.
	ErrorCode, ErrorMessage sql.Null[string]
}

// IsHeldBy reports whether the import is running under this holder, which alone may
// finish it.
func (i *Import) IsHeldBy(holder Holder) bool {
	return i.Status == importRunning && i.Holder == holder.name
}

// Import returns the import with this id, or ErrNotFound.
func (r Reader) Import(ctx context.Context, id string) (*Import, error) {
	return take[Import](ctx, r, "id = ?", id)
}

// QueuedImports returns the number of an owner's imports that are queued.
func (r Reader) QueuedImports(ctx context.Context, owner string) (int, error) {
	var count int64
	err := r.orm.WithContext(ctx).Model(&Import{}).Where("owner = ? AND status = ?", owner, ImportQueued).Count(&count).Error
	return int(count), err
}

// SaveImport adds or updates an import.
func (tx *Tx) SaveImport(ctx context.Context, queued *Import) error {
	return tx.orm.WithContext(ctx).Save(queued).Error
}

// DeleteImport removes an import.
func (tx *Tx) DeleteImport(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&Import{}).Error
}

// DetachImports unlinks the imports that created a file from the API token that
// queued them. After the file's tokens are revoked, that API token could otherwise
// read the new ones through the import.
func (tx *Tx) DetachImports(ctx context.Context, file string) error {
	return tx.orm.WithContext(ctx).Model(&Import{}).Where("file = ?", file).Update("token", "").Error
}

// ForgetImports removes the imports that ended before a time.
func (db *DB) ForgetImports(ctx context.Context, millis int64) error {
	const old = "status IN (?, ?) AND due_on < ?"
	if found, err := has[Import](ctx, db.Reader, old, ImportDone, ImportFailed, millis); !found {
		return err
	}
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		return tx.orm.WithContext(ctx).Where(old, ImportDone, ImportFailed, millis).Delete(&Import{}).Error
	})
}

// ClaimImport assigns an import to the holder and counts an attempt. It picks a
// running import whose holder has ended, or else a queued one that is due at
// millis. It returns nil if there is neither.
func (db *DB) ClaimImport(ctx context.Context, holder Holder, millis int64) (claimed *Import, err error) {
	deadHolder, err := db.deadImportHolder(ctx)
	if err != nil {
		return nil, err
	}
	next := func(ctx context.Context, r Reader) (found []*Import, err error) {
		wanted := r.orm.WithContext(ctx).Where("status = ? AND due_on <= ?", ImportQueued, millis)
		if deadHolder != "" {
			wanted = r.orm.WithContext(ctx).Where("status = ? AND holder = ?", importRunning, deadHolder)
		}
		err = wanted.Order("due_on").Limit(1).Find(&found).Error
		return found, err
	}
	// Check with a read first, so that an idle server never takes the write lock.
	if found, err := next(ctx, db.Reader); len(found) == 0 {
		return nil, err
	}
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		found, err := next(ctx, tx.Reader)
		if len(found) == 0 {
			return err
		}
		claimed = found[0]
		claimed.Status, claimed.Holder, claimed.DueOn, claimed.Received = importRunning, holder.name, millis, 0
		claimed.Attempts++
		return tx.SaveImport(ctx, claimed)
	})
	if err != nil {
		return nil, err
	}
	return claimed, nil
}

// deadImportHolder returns the name of a holder that has ended but still holds a
// running import, or "".
func (db *DB) deadImportHolder(ctx context.Context) (string, error) {
	var holders []string
	err := db.orm.WithContext(ctx).Model(&Import{}).Where("status = ?", importRunning).Pluck("holder", &holders).Error
	for _, holder := range holders {
		if !db.isHolderLive(ctx, holder) {
			return holder, nil
		}
	}
	return "", err
}
