package models

import (
	"context"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A batch inside a savepoint takes quadratic time on SQLite.
func TestABatchRunsOutsideASavepointAndAfterTheSmallWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := openDB(t)
		gate := make(chan struct{})
		var writers sync.WaitGroup
		var order []string
		queue := func(id string, items int) {
			writers.Go(func() {
				err := db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
					<-gate
					if err := tx.ExpectItems(items); err != nil {
						return err
					}
					if items > maxSmallWrite {
						expectOwnTransaction(ctx, t, db, tx)
					}
					order = append(order, id)
					return tx.CreateFolder(ctx, &Folder{ID: id})
				})
				if err != nil {
					t.Errorf("%s: %v", id, err)
				}
			})
			synctest.Wait()
		}
		queue("delivery", 1)
		queue("batch", 4000)
		queue("other batch", maxSmallWrite+1)
		queue("login", 1)
		close(gate)
		writers.Wait()
		if want := []string{"delivery", "login", "batch", "other batch"}; !slices.Equal(order, want) {
			t.Errorf("the writes ran as %q, want %q", order, want)
		}
	})
}

func expectOwnTransaction(ctx context.Context, t *testing.T, db *DB, tx *Tx) {
	if _, err := tx.exec(ctx, "ROLLBACK TO "+firstSavepoint); err == nil {
		t.Error("a batch runs inside a savepoint")
	}
	if _, err := db.Folder(ctx, "login"); err != nil {
		t.Errorf("a batch keeps a small write from its commit: %v", err)
	}
}

func TestAStalledBatchDoesNotCountAsBusy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := openDB(t)
		var busy []bool
		look := func() { busy = append(busy, db.IsBusyWithBatch(time.Second)) }
		check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
			err := tx.ExpectItems(4000)
			look()
			time.Sleep(time.Minute)
			look()
			if err == nil {
				err = tx.CreateFolder(ctx, &Folder{ID: "a"})
			}
			look()
			return err
		}))
		look()
		if want := []bool{true, false, true, false}; !slices.Equal(busy, want) {
			t.Errorf("busy at the start, stalled, going on and done: got %v, want %v", busy, want)
		}
	})
}
