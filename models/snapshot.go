package models

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
)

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
