//go:build full

package models

import (
	"database/sql"
	"testing"

	"filedock/internal/testservice"
	"filedock/query"
)

// The stored fixtures are SQLite's, so this stands in for them on Postgres.
func TestTheFirstPostgresSchemaIsMigratedWithItsRows(t *testing.T) {
	server, err := testservice.StartPostgres()
	check(t, err)
	t.Cleanup(server.Close)
	url, err := server.NewDatabase()
	check(t, err)
	first, err := migrations.ReadFile("migrations/postgres/0001_library.sql")
	check(t, err)
	old, err := sql.Open("pgx", url)
	check(t, err)
	_, err = old.ExecContext(t.Context(), string(first)+`
		CREATE TABLE filedock_migrations (version INTEGER PRIMARY KEY, applied_on BIGINT NOT NULL);
		INSERT INTO filedock_migrations VALUES (1, 0);
		INSERT INTO filedock_files (id, storage, filename_download, title, search_text, created_on, modified_on, total_size, complete, kind,
			public, token_salt, thumbhash_due, description_embedded, tags_embedded)
		SELECT n, 'local', '', 'Résumé ' || n, 'résumé ' || n, 0, 0, 0, false, 'other', false, '', false, false, false FROM generate_series(1, 600) n;
		INSERT INTO filedock_file_search SELECT seq, 'résumé' FROM filedock_files`)
	check(t, err)
	check(t, old.Close())

	db, err := Open(t.Context(), Options{Postgres: url})
	check(t, err)
	defer db.Close()
	params, err := query.FromURL("words=resume&sort=-title_order")
	check(t, err)
	q, err := query.Parse(query.Files, params, query.Env{DefaultLimit: query.Unlimited, MaxLimit: query.Unlimited})
	check(t, err)
	ids, err := db.IDs(t.Context(), q, 1000)
	check(t, err)
	var indexed int
	check(t, db.lookUp(t.Context(), "SELECT count(*) FROM filedock_file_search WHERE terms @@ 'resume'::tsquery", nil, &indexed))
	if len(ids) != 600 || ids[0] != "600" || indexed != 600 {
		t.Errorf("found %d files, starting with %v, of which %d are in the index", len(ids), ids[:min(len(ids), 3)], indexed)
	}
}
