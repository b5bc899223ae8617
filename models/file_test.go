package models

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"testing"

	"filedock/internal/tools/searchindex"
	"filedock/query"
)

// filledFile has a different value in every column that is not a relation. Each
// text column holds its own name.
func filledFile() *File {
	file := &File{}
	for i, name := range schemaOf(file).DBNames {
		if field := query.Files.Field(name); field != nil && field.Relation != nil || name == "contents_by" {
			continue
		}
		switch column := columnOf(file, name).Addr().Interface().(type) {
		case *string, *sql.Null[string]:
			Set(file, name, query.TextValue(name))
		case *bool, *sql.Null[int64]:
			Set(file, name, query.IntValue(int64(100+i)))
		case *int64:
			*column = int64(100 + i)
		}
	}
	file.Tags.V = `["One","two"]`
	return file
}

func TestSearchTextKeepsItsStoredForm(t *testing.T) {
	file := filledFile()
	file.Charset = sql.Null[string]{}
	file.recompute()
	const want = "storage|filename_disk|filename_download|title|type||location|description|embed|one|two"
	if got := strings.ReplaceAll(file.SearchText, searchindex.Separator, "|"); got != want {
		t.Errorf("the search text is %q, but stored rows have %q. If a new field is not meant to be searched, mark it extra in query/catalogue.go", got, want)
	}
}

func TestFileForServingAgreesWithTheRecord(t *testing.T) {
	db, file := openDB(t), filledFile()
	file.UploadedBy = sql.Null[string]{V: "uploader", Valid: true}
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		if err := tx.CreateUser(ctx, &User{ID: "uploader"}); err != nil {
			return err
		}
		return tx.CreateFile(ctx, file)
	}))
	served, err := db.FileForServing(t.Context(), file.ID)
	check(t, err)
	if served.Storage == "" {
		t.Fatal("FileForServing read nothing")
	}
	for _, name := range schemaOf(file).DBNames {
		if got, want := columnOf(served, name), columnOf(file, name); !got.IsZero() && !got.Equal(want) {
			t.Errorf("FileForServing gives %v for %s, not %v: its columns and scan targets are out of step", got, name, want)
		}
	}
}

func BenchmarkSearchInputs(b *testing.B) {
	before, after := filledFile(), filledFile()
	before.recompute()
	for b.Loop() {
		after.recompute()
		hasSameTerms(before, after)
	}
}

func TestFilesThatChangeBeforeTheirFirstCommitAreIndexedAsTheyEnd(t *testing.T) {
	db := openDB(t)
	titled := func(file File, title string) *File {
		file.Title = sql.Null[string]{V: title, Valid: true}
		return &file
	}
	older, renamed, deleted := titled(File{ID: "older"}, "first"), titled(File{ID: "renamed"}, "first"), titled(File{ID: "deleted"}, "first")
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error { return tx.CreateFile(ctx, older) }))
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		return errors.Join(tx.CreateFile(ctx, deleted), tx.CreateFile(ctx, renamed), tx.DeleteFile(ctx, deleted),
			tx.UpdateFile(ctx, renamed, titled(*renamed, "second")), tx.UpdateFile(ctx, older, titled(*older, "second")))
	}))
	for term, want := range map[string]int{"first": 0, "second": 2} {
		var found int
		check(t, db.lookUp(t.Context(), "SELECT count(*) FROM filedock_file_search WHERE terms MATCH $1", []any{term}, &found))
		if found != want {
			t.Errorf("the index has %d files for %q, want %d", found, term, want)
		}
	}
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, "INSERT INTO filedock_file_search (filedock_file_search) VALUES ('integrity-check')")
		return err
	}))
}
