package models

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
)

// Snapshot copies an SQLite database, as of its last commit, to a new file. It
// does not block writes.
func (db *DB) Snapshot(ctx context.Context, filename string) error {
	if db.filename == "" {
		return errors.New("only an SQLite database can be copied this way")
	}
	filename, err := filepath.Abs(filename)
	if err != nil {
		return err
	}
	// The read connections are query-only, which also forbids VACUUM INTO.
	source := sql.OpenDB(sqliteConnector{db.filename, commonOptions})
	defer source.Close()
	if _, err := source.ExecContext(ctx, "VACUUM INTO $1", filename); err != nil {
		return err
	}
	// Drop the holds from the copy. An upload in progress may finish after the
	// snapshot, and a server that runs on the copy with the same storage must not
	// sweep its object as abandoned.
	copied := sql.OpenDB(sqliteConnector{filename, commonOptions})
	_, err = copied.ExecContext(ctx, "DELETE FROM filedock_loose_objects; DELETE FROM filedock_pauses")
	return errors.Join(err, copied.Close())
}
