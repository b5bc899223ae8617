package objects

import (
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"filedock/internal/locations"
	"filedock/models"
)

func newLease(t *testing.T) *Lease {
	t.Helper()
	db, err := models.Open(t.Context(), models.Options{Filename: filepath.Join(t.TempDir(), "test.db")})
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return NewStore(db, locations.Set{}, slog.New(slog.DiscardHandler)).NewLease()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func reserveKeys(t *testing.T, lease *Lease, count int, extension string) (keys []string) {
	t.Helper()
	for range count {
		id, err := lease.ReserveNewID(t.Context(), "local", extension)
		check(t, err)
		keys = append(keys, id+extension)
	}
	return keys
}

// heldKeys reads in a transaction, which also sees the releases that are not yet committed.
func heldKeys(t *testing.T, lease *Lease) (keys []string) {
	t.Helper()
	check(t, lease.store.db.Write(t.Context(), func(ctx context.Context, tx *models.Tx) error {
		return tx.EachObject(ctx, func(object models.KnownObject) { keys = append(keys, object.Key) })
	}))
	return keys
}

func TestKeysAreReservedAheadAndUnusedOnesReleased(t *testing.T) {
	lease := newLease(t)
	used := reserveKeys(t, lease, 1, ".jpg")
	if held := heldKeys(t, lease); !slices.Equal(held, used) {
		t.Fatalf("a single upload holds %v, want %v", held, used)
	}
	used = slices.Concat(used, reserveKeys(t, lease, 30, ".txt"), reserveKeys(t, lease, 30, ".jpg"))
	if held := heldKeys(t, lease); len(held) <= len(used) {
		t.Fatalf("%d keys are held after %d were used, want some spare", len(held), len(used))
	}
	// Keep fails for a key that is not held, or that was given out twice.
	check(t, lease.Commit(t.Context(), func(ctx context.Context, tx *models.Tx) error {
		for _, key := range used {
			if err := lease.Keep(ctx, tx, models.ObjectRef{Storage: "local", Key: key}); err != nil {
				return err
			}
		}
		return nil
	}))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	lease.End(cancelled)
	if held := heldKeys(t, lease); len(held) > 0 {
		t.Errorf("%v are still held", held)
	}
}

func TestExpiredKeysAreReleasedAndNotUsed(t *testing.T) {
	lease := newLease(t)
	used := reserveKeys(t, lease, 30, ".txt")
	expired := slices.DeleteFunc(heldKeys(t, lease), func(key string) bool { return slices.Contains(used, key) })
	if len(expired) == 0 {
		t.Fatal("no key is spare")
	}
	lease.blocks[keyKind{"local", ".txt"}].expires = time.Now().Add(-time.Second)

	next := reserveKeys(t, lease, 1, ".txt")[0]
	held := heldKeys(t, lease)
	if !slices.Contains(held, next) {
		t.Errorf("the next key, %s, is not held", next)
	}
	for _, key := range expired {
		if slices.Contains(held, key) {
			t.Errorf("the expired key %s is still held", key)
		}
	}
}
