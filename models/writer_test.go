package models

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
)

func openDB(t testing.TB) *DB {
	t.Helper()
	db, err := Open(t.Context(), Options{Filename: filepath.Join(t.TempDir(), "odd ?#% name.db")})
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWritesThatShareACommitFailAlone(t *testing.T) {
	db := openDB(t)
	var writers sync.WaitGroup
	for i := range 300 {
		writers.Go(func() {
			id := strconv.Itoa(i)
			err := db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
				err := tx.CreateFolder(ctx, &Folder{ID: id})
				switch i % 3 {
				case 1:
					return errors.New("refused")
				case 2:
					panic("broken")
				}
				return err
			})
			_, readErr := db.Folder(t.Context(), id)
			if want := i%3 == 0; (err == nil) != want || (readErr == nil) != want {
				t.Errorf("write %d gave %v, and reading it gave %v", i, err, readErr)
			}
		})
	}
	writers.Wait()
}

func TestCommitsAreSynced(t *testing.T) {
	const full = 2
	var level int
	check(t, openDB(t).Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		return tx.conn.QueryRowContext(ctx, "PRAGMA synchronous").Scan(&level)
	}))
	if level != full {
		t.Errorf("synchronous is %d, want %d", level, full)
	}
}

func TestOnlyTheObjectsOfEndedHoldersAreAbandoned(t *testing.T) {
	db := openDB(t)
	holder, sweep, ref := db.NewHolder(), db.NewHolder(), ObjectRef{"local", "key"}
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		_, err := tx.Hold(ctx, holder, ref)
		return err
	}))
	if taken, err := db.TakeAbandoned(t.Context(), sweep, 10); err != nil || len(taken) != 0 {
		t.Fatalf("took %v from a running holder (error: %v)", taken, err)
	}
	holder.End()
	if taken, err := db.TakeAbandoned(t.Context(), sweep, 10); err != nil || len(taken) != 1 || taken[0] != ref {
		t.Fatalf("took %v from an ended holder (error: %v)", taken, err)
	}
	if db.Write(t.Context(), func(ctx context.Context, tx *Tx) error { return tx.Release(ctx, holder, ref) }) == nil {
		t.Error("the former holder could still give the object to a record")
	}
}

func TestWriteBehindIsSeenByTheNextWriteAndKeptWithoutOne(t *testing.T) {
	filename := filepath.Join(t.TempDir(), "behind.db")
	db, err := Open(t.Context(), Options{Filename: filename})
	check(t, err)
	create := func(id string) func(context.Context, *Tx) error {
		return func(ctx context.Context, tx *Tx) error { return tx.CreateFolder(ctx, &Folder{ID: id}) }
	}
	check(t, db.WriteBehind(t.Context(), create("first")))
	if db.Write(t.Context(), create("first")) == nil || db.WriteBehind(t.Context(), create("first")) == nil {
		t.Error("a later write did not see the change")
	}
	check(t, db.WriteBehind(t.Context(), create("last")))
	check(t, db.Close())

	db, err = Open(t.Context(), Options{Filename: filename})
	check(t, err)
	defer db.Close()
	for _, id := range []string{"first", "last"} {
		_, err := db.Folder(t.Context(), id)
		check(t, err)
	}
}
