package models

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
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

// Snapshot writes the last commit of an SQLite database to a new file, without
// holding up any write.
func (db *DB) Snapshot(ctx context.Context, filename string) error {
	if db.filename == "" {
		return errors.New("only an SQLite database can be copied this way")
	}
	filename, err := filepath.Abs(filename)
	if err != nil {
		return err
	}
	// The readers' connections may not write, not even to another file.
	source := sql.OpenDB(sqliteConnector{db.filename, commonOptions})
	defer source.Close()
	if _, err := source.ExecContext(ctx, "VACUUM INTO $1", filename); err != nil {
		return err
	}
	// An upload that was under way may have finished since. A sweep by the copy,
	// on the same storage, must not take it for abandoned.
	copied := sql.OpenDB(sqliteConnector{filename, commonOptions})
	_, err = copied.ExecContext(ctx, "DELETE FROM filedock_loose_objects; DELETE FROM filedock_pauses")
	return errors.Join(err, copied.Close())
}
