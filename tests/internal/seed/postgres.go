package seed

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// fillPostgres needs a superuser, who may turn off triggers and foreign keys.
func fillPostgres(ctx context.Context, connection string, count int) error {
	conn, err := pgx.Connect(ctx, connection)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if err := pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error { return loadPostgres(ctx, tx, count) }); err != nil {
		return err
	}
	// Autovacuum would do this a little later, during the measurements.
	_, err = conn.Exec(ctx, "VACUUM ANALYZE filedock_folders, filedock_files, filedock_file_tags, filedock_file_search")
	return err
}

func loadPostgres(ctx context.Context, tx pgx.Tx, count int) error {
	var drop, create string
	err := tx.QueryRow(ctx, `SELECT string_agg('DROP INDEX ' || indexname, ';'), string_agg(indexdef, ';') FROM pg_indexes
		WHERE schemaname = current_schema() AND tablename IN ('filedock_files', 'filedock_file_tags', 'filedock_file_search')
		AND indexname NOT IN (SELECT conname FROM pg_constraint)`).Scan(&drop, &create)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, "SET LOCAL session_replication_role = replica; SET LOCAL maintenance_work_mem = '256MB';"+drop); err != nil {
		return err
	}
	for _, table := range []struct {
		name    string
		columns []string
		items   int
		rowsOf  func(n int) [][]any
	}{
		{"filedock_folders", folderColumns, Folders, func(n int) [][]any { return [][]any{{FolderID(n), FolderName(n)}} }},
		{"filedock_files", fileColumns, count, func(n int) [][]any { return [][]any{storedFile(n).row()} }},
		{"filedock_file_tags", tagColumns, count, func(n int) [][]any { return storedFile(n).tagRows() }},
		{"filedock_file_search", []string{"docid", "terms"}, count, func(n int) [][]any {
			f := storedFile(n)
			return [][]any{{f.Seq, tsvector(f.terms())}}
		}},
	} {
		if _, err := tx.CopyFrom(ctx, pgx.Identifier{table.name}, table.columns, flatten(table.items, table.rowsOf)); err != nil {
			return fmt.Errorf("%s: %w", table.name, err)
		}
	}
	_, err = tx.Exec(ctx, fmt.Sprintf(`%s; UPDATE filedock_counts SET total = %[2]d WHERE name = 'files';
		SELECT setval(pg_get_serial_sequence('filedock_files', 'seq'), %[2]d)`, create, count))
	return err
}

// flatten gives the rows of each item in turn.
func flatten(items int, rowsOf func(n int) [][]any) pgx.CopyFromSource {
	var pending [][]any
	n := 0
	return pgx.CopyFromFunc(func() (row []any, _ error) {
		for ; len(pending) == 0 && n < items; n++ {
			pending = rowsOf(n)
		}
		if len(pending) > 0 {
			row, pending = pending[0], pending[1:]
		}
		return row, nil
	})
}

func tsvector(terms string) pgtype.TSVector {
	vector := pgtype.TSVector{Valid: true}
	for _, term := range slices.Sorted(strings.FieldsSeq(terms)) {
		vector.Lexemes = append(vector.Lexemes, pgtype.TSVectorLexeme{Word: term})
	}
	return vector
}
