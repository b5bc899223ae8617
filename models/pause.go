package models

import (
	"context"
	"errors"
)

// PauseRemovals asks every process to stop removing loose objects from storage,
// until [DB.ResumeRemovals] is called or the holder ends. Any object that a record
// refers to after this call stays readable for that long.
func (db *DB) PauseRemovals(ctx context.Context, holder Holder) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "INSERT INTO filedock_pauses (holder) VALUES ($1)", holder.name)
		return err
	})
}

// ResumeRemovals ends the holder's pause.
func (db *DB) ResumeRemovals(ctx context.Context, holder Holder) error {
	return db.dropPause(ctx, holder.name)
}

func (db *DB) dropPause(ctx context.Context, name string) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "DELETE FROM filedock_pauses WHERE holder = $1", name)
		return err
	})
}

// IsRemovalPaused reports whether a live holder has paused removals. Call it after
// the commit that made an object loose, and before removing the object.
func (db *DB) IsRemovalPaused(ctx context.Context) (bool, error) {
	for {
		var holder string
		if err := db.lookUp(ctx, "SELECT holder FROM filedock_pauses LIMIT 1", nil, &holder); errors.Is(err, ErrNotFound) {
			return false, nil
		} else if err != nil || db.isHolderLive(ctx, holder) {
			return true, err
		}
		if err := db.dropPause(ctx, holder); err != nil {
			return true, err
		}
	}
}
