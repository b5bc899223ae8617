package assets

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// slowStore saves nothing until proceed is closed.
type slowStore struct {
	*MemoryStore
	proceed chan struct{}
}

func newSlowStore() slowStore { return slowStore{NewMemoryStore(1 << 30), make(chan struct{})} }

func (s slowStore) Save(ctx context.Context, source Source, variant Variant, data []byte) error {
	select {
	case <-s.proceed:
		return s.MemoryStore.Save(ctx, source, variant, data)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// contentsIn returns "" if the store does not have the variant.
func contentsIn(t *testing.T, store VariantStore, id, name string) string {
	t.Helper()
	variant, object, err := store.Open(t.Context(), Source{ID: id}, name)
	if err != nil {
		t.Fatal(err)
	} else if object == nil {
		return ""
	}
	data, err := io.ReadAll(object)
	if err = errors.Join(err, object.Close()); err != nil || variant.Name != name {
		t.Fatalf("got %+v and %v", variant, err)
	}
	return string(data)
}

// blocks reports whether a call is still waiting when nothing else can run.
func blocks(call func()) bool {
	done := make(chan struct{})
	go func() {
		defer close(done)
		call()
	}()
	synctest.Wait()
	select {
	case <-done:
		return false
	default:
		return true
	}
}

func saveBlocks(ctx context.Context, t *testing.T, store VariantStore, name string, data []byte) bool {
	return blocks(func() {
		if err := store.Save(ctx, Source{ID: "a"}, Variant{Name: name}, data); err != nil {
			t.Error(err)
		}
	})
}

func TestVariantIsServedFromMemoryUntilItIsStored(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := newSlowStore()
		store := NewBackgroundStore(slow, slog.New(slog.DiscardHandler))
		request, leave := context.WithCancel(t.Context())
		if saveBlocks(request, t, store, "small", []byte("pixels")) {
			t.Error("Save waited")
		}
		leave()
		if !blocks(store.Wait) {
			t.Error("Wait did not wait")
		}
		if contentsIn(t, store, "a", "small") != "pixels" || contentsIn(t, store, "b", "small")+contentsIn(t, store, "a", "large") != "" {
			t.Error("the variant is not served, or not only under its own file and name")
		}
		close(slow.proceed)
		store.Wait()
		if contentsIn(t, slow, "a", "small") != "pixels" || contentsIn(t, store, "a", "small") != "pixels" || len(store.unsaved)+store.bytes != 0 {
			t.Error("the variant did not move from memory to the other store")
		}
	})
}

func TestSaveWaitsPastEitherBound(t *testing.T) {
	for name, c := range map[string]struct{ count, size int }{"count": {maxUnsaved, 1}, "bytes": {2, maxUnsavedBytes / 2}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				slow := newSlowStore()
				store := NewBackgroundStore(slow, slog.New(slog.DiscardHandler))
				for n := range c.count {
					if saveBlocks(t.Context(), t, store, strconv.Itoa(n), make([]byte, c.size)) {
						t.Errorf("save %d waited", n)
					}
				}
				if !saveBlocks(t.Context(), t, store, "last", []byte("x")) {
					t.Error("the save past the bound did not wait")
				}
				close(slow.proceed)
				synctest.Wait()
				if contentsIn(t, slow, "a", "last") != "x" {
					t.Error("the save past the bound was lost")
				}
			})
		})
	}
}

func TestStalledSaveIsGivenUpAndLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		store, began := NewBackgroundStore(newSlowStore(), slog.New(slog.NewTextHandler(&log, nil))), time.Now()
		saveBlocks(t.Context(), t, store, "small", []byte("pixels"))
		store.Wait()
		if waited := time.Since(began); waited != saveTimeout || contentsIn(t, store, "a", "small") != "" || !strings.Contains(log.String(), "variant not stored") {
			t.Errorf("after %v, %d bytes are in memory and the log has %q", waited, store.bytes, log.String())
		}
	})
}
