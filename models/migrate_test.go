package models

import (
	"database/sql"
	"path/filepath"
	"strings"
	"testing"
)

// The stored fixtures have no text that is long enough for migration 0002 to touch.
func TestMigrationReindexesLongTexts(t *testing.T) {
	ctx, filename := t.Context(), filepath.Join(t.TempDir(), "test.db")
	must := func(_ sql.Result, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	first, err := migrations.ReadFile("migrations/sqlite/0001_library.sql")
	must(nil, err)
	old := sql.OpenDB(sqliteConnector{filename, writerOptions})
	must(old.ExecContext(ctx, string(first)+`CREATE TABLE filedock_migrations (version INTEGER PRIMARY KEY, applied_on BIGINT NOT NULL);
		INSERT INTO filedock_migrations VALUES (1, 0)`))
	reader, err := newReader(old, sqliteEngine)
	must(nil, err)
	for id, text := range map[string]string{"short": "harbour", "long": strings.Repeat("harbour ", 600)} {
		file := &File{ID: id, SearchText: text}
		must(nil, reader.orm.Omit("preview", "metadata_version", "contents_by", "version_count", "versions_size", "search_words", "title_order").Create(file).Error)
		must(nil, sqliteEngine.indexTerms(ctx, &Tx{Reader: reader}, file))
	}
	must(nil, old.Close())

	db, err := Open(ctx, Options{Filename: filename})
	must(nil, err)
	defer db.Close()
	for term, want := range map[string]string{"harbou": "short", "overflow0": "long"} {
		var got string
		must(nil, db.lookUp(ctx, `SELECT group_concat(id) FROM filedock_files
			WHERE seq IN (SELECT docid FROM filedock_file_search WHERE terms MATCH $1)`, []any{term}, &got))
		if got != want {
			t.Errorf("the term %s finds %q, want %q", term, got, want)
		}
	}
}

func TestMigrationsLeaveTheSearchIndexMerging(t *testing.T) {
	db, err := Open(t.Context(), Options{Filename: filepath.Join(t.TempDir(), "test.db")})
	check(t, err)
	defer db.Close()
	// FTS4 keeps its automerge setting in row 2 of this table.
	var automerge int
	check(t, db.lookUp(t.Context(), "SELECT coalesce(max(value), 0) FROM filedock_file_search_stat WHERE id = 2", nil, &automerge))
	if automerge != 8 {
		t.Errorf("automerge is %d, want 8 as migration 0001 set it", automerge)
	}
}
