//go:build full

package models

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"sync"
	"testing"

	"filedock/internal/testservice"
)

func openPostgresDB(t *testing.T) *DB {
	t.Helper()
	server, err := testservice.StartPostgres()
	check(t, err)
	t.Cleanup(server.Close)
	url, err := server.NewDatabase()
	check(t, err)
	db, err := Open(t.Context(), Options{Postgres: url})
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func TestPipelinedWritesFailAlone(t *testing.T) {
	db := openPostgresDB(t)
	holder := db.NewHolder()
	defer holder.End()
	create := func(ctx context.Context, tx *Tx, id string) error {
		return tx.CreateFile(ctx, &File{ID: id, Tags: sql.Null[string]{V: `["tag"]`, Valid: true}})
	}
	lose := func(ctx context.Context, tx *Tx) error {
		return tx.Release(ctx, holder, ObjectRef{"local", "never held"})
	}
	read := func(ctx context.Context, tx *Tx, id string) error {
		_, err := tx.File(ctx, id)
		return err
	}
	endings := []struct {
		name     string
		succeeds bool
		run      func(ctx context.Context, tx *Tx, id string) error
	}{
		{"nothing more", true, func(context.Context, *Tx, string) error { return nil }},
		{"a read of its own row", true, read},
		{"a broken constraint", false, create},
		{"a lost hold", false, func(ctx context.Context, tx *Tx, _ string) error { return lose(ctx, tx) }},
		{"a lost hold and a read", false, func(ctx context.Context, tx *Tx, id string) error {
			return errors.Join(lose(ctx, tx), read(ctx, tx, id))
		}},
		{"a broken constraint and an ignored read", false, func(ctx context.Context, tx *Tx, id string) error {
			_, _ = create(ctx, tx, id), read(ctx, tx, id)
			return nil
		}},
		{"a refusal", false, func(context.Context, *Tx, string) error { return errors.New("refused") }},
	}
	const writes = 700
	var writers sync.WaitGroup
	for i := range writes {
		writers.Go(func() {
			id, ending := strconv.Itoa(i), endings[i%len(endings)]
			err := db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
				if i%5 != 0 {
					tx.Pipeline()
				}
				return errors.Join(create(ctx, tx, id), ending.run(ctx, tx, id))
			})
			_, readErr := db.FileForServing(t.Context(), id)
			if (err == nil) != ending.succeeds || (readErr == nil) != ending.succeeds {
				t.Errorf("write %d, ending with %s, gave %v, and reading it gave %v", i, ending.name, err, readErr)
			}
		})
	}
	writers.Wait()
	var tags, terms int
	check(t, db.lookUp(t.Context(), "SELECT (SELECT count(*) FROM filedock_file_tags), (SELECT count(*) FROM filedock_file_search)", nil, &tags, &terms))
	if want := 2 * writes / len(endings); tags != want || terms != want {
		t.Errorf("%d tags and %d search entries, want %d of each", tags, terms, want)
	}
}

func TestBadLookupFailsAloneInItsBatch(t *testing.T) {
	db := openPostgresDB(t)
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		return tx.CreateFile(ctx, &File{ID: "good", Storage: "local"})
	}))
	var readers sync.WaitGroup
	for i := range 200 {
		readers.Go(func() {
			id := []string{"good", "missing", "bad\x00"}[i%3]
			file, err := db.FileForServing(t.Context(), id)
			if (err == nil) != (id == "good") || errors.Is(err, ErrNotFound) != (id == "missing") || err == nil && file.Storage != "local" {
				t.Errorf("%q gave %+v, %v", id, file, err)
			}
		})
	}
	readers.Wait()
}
