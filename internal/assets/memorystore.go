package assets

import (
	"bytes"
	"context"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"filedock/storage"
)

// entryOverhead is roughly what an entry takes besides its data.
const entryOverhead = 512

// MemoryStore is a [VariantStore] of bounded size that drops the least recently
// used first. It is safe for concurrent use.
type MemoryStore struct {
	maxBytes int

	mu      sync.Mutex
	entries *simplelru.LRU[[2]string, rendered]
	bytes   int
}

// NewMemoryStore returns an empty store.
func NewMemoryStore(maxBytes int) *MemoryStore {
	m := &MemoryStore{maxBytes: maxBytes}
	// This fails only for a size below 1.
	m.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ [2]string, dropped rendered) { m.bytes -= len(dropped.data) + entryOverhead })
	return m
}

// Open implements [VariantStore].
func (m *MemoryStore) Open(_ context.Context, source Source, name string) (Variant, storage.Object, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if entry, found := m.entries.Get([2]string{source.ID, name}); found {
		return entry.variant, InMemory(entry.data), nil
	}
	return Variant{}, nil, nil
}

// Save implements [VariantStore]. It keeps data, which must not change afterwards.
func (m *MemoryStore) Save(_ context.Context, source Source, variant Variant, data []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := [2]string{source.ID, variant.Name}
	m.entries.Remove(key)
	m.entries.Add(key, rendered{variant, data})
	for m.bytes += len(data) + entryOverhead; m.bytes > m.maxBytes; {
		m.entries.RemoveOldest()
	}
	return nil
}

// InMemory returns an object that reads data.
func InMemory(data []byte) storage.Object { return inMemory{bytes.NewReader(data)} }
