package assets

import (
	"bytes"
	"context"
	"log/slog"
	"sync"
	"time"

	"filedock/storage"
)

const (
	// Past either bound, a request waits for its own variant to be stored.
	maxUnsaved      = 64
	maxUnsavedBytes = 32 << 20
	// saveTimeout keeps storage that has stalled from holding up a shutdown.
	saveTimeout = 30 * time.Second
)

// BackgroundStore is a [VariantStore] whose Save does not wait for another store's
// syncs and commits. It serves a variant from memory until that store has it. The
// other store must refuse a variant whose source has gone in the meantime.
type BackgroundStore struct {
	store VariantStore
	log   *slog.Logger

	mu      sync.RWMutex
	unsaved map[variantKey]*unsavedVariant
	bytes   int
}

type variantKey struct{ id, name string }

type unsavedVariant struct {
	rendered
	done chan struct{}
}

// NewBackgroundStore returns a BackgroundStore. The caller calls Wait before it
// closes what store depends on.
func NewBackgroundStore(store VariantStore, log *slog.Logger) *BackgroundStore {
	return &BackgroundStore{store: store, log: log, unsaved: map[variantKey]*unsavedVariant{}}
}

// Open implements [VariantStore].
func (b *BackgroundStore) Open(ctx context.Context, source Source, name string) (Variant, storage.Object, error) {
	// A variant leaves memory only after it is stored, so this order cannot miss it.
	b.mu.RLock()
	unsaved := b.unsaved[variantKey{source.ID, name}]
	b.mu.RUnlock()
	if unsaved != nil {
		return unsaved.variant, inMemory{bytes.NewReader(unsaved.data)}, nil
	}
	return b.store.Open(ctx, source, name)
}

// Save implements [VariantStore]. The caller must not change data afterwards.
func (b *BackgroundStore) Save(ctx context.Context, source Source, variant Variant, data []byte) error {
	key, unsaved := variantKey{source.ID, variant.Name}, &unsavedVariant{rendered{variant, data}, make(chan struct{})}
	if !b.admit(key, unsaved) {
		return b.store.Save(ctx, source, variant, data)
	}
	go func() {
		defer b.finish(key, unsaved)
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveTimeout)
		defer cancel()
		if err := b.store.Save(ctx, source, variant, data); err != nil {
			b.log.WarnContext(ctx, "variant not stored", "file", source.ID, "error", err)
		}
	}()
	return nil
}

func (b *BackgroundStore) admit(key variantKey, unsaved *unsavedVariant) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.unsaved) >= maxUnsaved || b.bytes+len(unsaved.data) > maxUnsavedBytes || b.unsaved[key] != nil {
		return false
	}
	b.unsaved[key], b.bytes = unsaved, b.bytes+len(unsaved.data)
	return true
}

func (b *BackgroundStore) finish(key variantKey, unsaved *unsavedVariant) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.unsaved, key)
	b.bytes -= len(unsaved.data)
	close(unsaved.done)
}

// Wait returns once the saves that had begun before it have ended.
func (b *BackgroundStore) Wait() {
	b.mu.RLock()
	var ends []chan struct{}
	for _, unsaved := range b.unsaved {
		ends = append(ends, unsaved.done)
	}
	b.mu.RUnlock()
	for _, done := range ends {
		<-done
	}
}
