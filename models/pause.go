package models

import (
	"context"
	"errors"
)

// PauseRemovals asks every process to leave loose objects in storage until the
// job calls [DB.ResumeRemovals] or its process ends. An object that a record names
// after this call can then be read for that long.
func (db *DB) PauseRemovals(ctx context.Context, job Job) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "INSERT INTO filedock_pauses (holder) VALUES ($1)", job.name)
		return err
	})
}

// ResumeRemovals ends the job's pause.
func (db *DB) ResumeRemovals(ctx context.Context, job Job) error { return db.dropPause(ctx, job.name) }

func (db *DB) dropPause(ctx context.Context, holder string) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "DELETE FROM filedock_pauses WHERE holder = $1", holder)
		return err
	})
}

// IsRemovalPaused is to be asked after the commit that made an object loose, and
// before its removal.
func (db *DB) IsRemovalPaused(ctx context.Context) (bool, error) {
	for {
		var holder string
		if err := db.lookUp(ctx, "SELECT holder FROM filedock_pauses LIMIT 1", nil, &holder); errors.Is(err, ErrNotFound) {
			return false, nil
		} else if err != nil || db.isRunning(ctx, holder) {
			return true, err
		}
		if err := db.dropPause(ctx, holder); err != nil {
			return true, err
		}
	}
}
