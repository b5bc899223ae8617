package models

import (
	"context"
	"errors"
)

// PauseRemovals asks every process to stop removing loose objects from storage,
// until [DB.ResumeRemovals] is called or the lease ends. Any object that a record
// refers to after this call stays readable for that long.
func (db *DB) PauseRemovals(ctx context.Context, lease Job) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "INSERT INTO filedock_pauses (holder) VALUES ($1)", lease.name)
		return err
	})
}

// ResumeRemovals ends the lease's pause.
func (db *DB) ResumeRemovals(ctx context.Context, lease Job) error {
	return db.dropPause(ctx, lease.name)
}

func (db *DB) dropPause(ctx context.Context, holder string) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "DELETE FROM filedock_pauses WHERE holder = $1", holder)
		return err
	})
}

// IsRemovalPaused reports whether a live lease has paused removals. Call it after
// the commit that made an object loose, and before removing the object.
func (db *DB) IsRemovalPaused(ctx context.Context) (bool, error) {
	for {
		var holder string
		if err := db.lookUp(ctx, "SELECT holder FROM filedock_pauses LIMIT 1", nil, &holder); errors.Is(err, ErrNotFound) {
			return false, nil
		} else if err != nil || db.isLeaseLive(ctx, holder) {
			return true, err
		}
		if err := db.dropPause(ctx, holder); err != nil {
			return true, err
		}
	}
}
