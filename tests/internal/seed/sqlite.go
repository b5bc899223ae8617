package seed

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	_ "github.com/mattn/go-sqlite3" // registers the driver
)

func fillSQLite(ctx context.Context, filename string, count int) error {
	filename, err := filepath.Abs(filename)
	if err != nil {
		return err
	}
	// A rollback journal, unlike the write-ahead log, does not write new pages twice.
	// The server turns the log on again.
	const options = "_journal_mode=DELETE&_synchronous=OFF&_cache_size=-262144&_mutex=no"
	db, err := sql.Open("sqlite3", (&url.URL{Scheme: "file", Path: filename, RawQuery: options}).String())
	if err != nil {
		return err
	}
	defer db.Close()
	// Watching for cancellation in each statement would cost more than the statement.
	// The transaction still ends with ctx.
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err := loadSQLite(context.WithoutCancel(ctx), tx, count); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}

func loadSQLite(ctx context.Context, tx *sql.Tx, count int) error {
	var drop, create string
	err := tx.QueryRowContext(ctx, `SELECT group_concat('DROP ' || type || ' ' || name, ';'), group_concat(sql, ';') FROM sqlite_master
		WHERE type IN ('index', 'trigger') AND sql IS NOT NULL AND tbl_name IN ('filedock_files', 'filedock_file_tags')`).Scan(&drop, &create)
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, drop); err != nil {
		return err
	}
	w := &sqliteWriter{tx: tx, statements: map[string]*sql.Stmt{}}
	for n := range Folders {
		w.insert(ctx, "filedock_folders", folderColumns, FolderID(n), FolderName(n))
	}
	for n := 0; n < count && w.err == nil; n++ {
		f := storedFile(n)
		w.insert(ctx, "filedock_files", fileColumns, f.row()...)
		w.insert(ctx, "filedock_file_search", []string{"docid", "terms"}, f.Seq, f.terms())
		for _, row := range f.tagRows() {
			w.insert(ctx, "filedock_file_tags", tagColumns, row...)
		}
	}
	if w.err != nil {
		return w.err
	}
	_, err = tx.ExecContext(ctx, fmt.Sprintf("%s; UPDATE filedock_counts SET total = %d WHERE name = 'files'", create, count))
	return err
}

// sqliteWriter keeps a prepared statement for each table, and the first error.
type sqliteWriter struct {
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	err        error
}

func (w *sqliteWriter) insert(ctx context.Context, table string, columns []string, values ...any) {
	if w.err == nil && w.statements[table] == nil {
		// OR FAIL spares each statement a savepoint, at which the search index would
		// write out what it has gathered.
		insert := fmt.Sprintf("INSERT OR FAIL INTO %s (%s) VALUES (?%s)", table, strings.Join(columns, ", "), strings.Repeat(", ?", len(columns)-1))
		w.statements[table], w.err = w.tx.PrepareContext(ctx, insert) //nolint:sqlclosecheck // it ends with the transaction
	}
	if w.err == nil {
		_, w.err = w.statements[table].ExecContext(ctx, values...)
	}
}
