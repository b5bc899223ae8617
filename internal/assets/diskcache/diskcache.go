// Package diskcache keeps variants in a folder of bounded size, and drops the
// least recently used first. The folder can be emptied or deleted at any time. The
// package must not touch the database, or remove a file that it did not name.
package diskcache

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"filedock/internal/assets"
	"filedock/storage"
)

// Cache is an [assets.VariantStore]. It is safe for concurrent use.
type Cache struct {
	root     string
	maxBytes int64
	log      *slog.Logger

	// mu is never held during I/O, so that a slow write does not delay a hit.
	mu      sync.Mutex
	entries *simplelru.LRU[key, *entry]
	byFile  fileShares
	size    int64
}

var _ assets.VariantStore = (*Cache)(nil)

// Open creates root if it is missing, and indexes the variants that are in it.
func Open(root string, maxBytes int64, log *slog.Logger) (*Cache, error) {
	c := &Cache{root: root, maxBytes: maxBytes, log: log, byFile: fileShares{}}
	// The bound is in bytes. This fails only for a size below 1.
	c.entries, _ = simplelru.NewLRU[key, *entry](math.MaxInt, nil)
	if err := c.checkWritable(); err != nil {
		return nil, fmt.Errorf("cannot write to DISK_CACHE_ROOT (%s): %w", root, err)
	}
	if err := c.load(); err != nil {
		return nil, fmt.Errorf("cannot read DISK_CACHE_ROOT (%s): %w", root, err)
	}
	return c, nil
}

// Size returns the bytes in use, in whole disk blocks. A file that someone else
// deleted counts until it is asked for or evicted.
func (c *Cache) Size() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.size
}

// Open treats a variant that is missing, damaged or unreadable as a miss, since it
// can be made again.
func (c *Cache) Open(ctx context.Context, source assets.Source, name string) (assets.Variant, storage.Object, error) {
	e := c.use(keyOf(source.ID, name))
	if e == nil {
		return assets.Variant{}, nil, nil
	}
	file, err := e.open()
	if err != nil {
		if !errors.Is(err, fs.ErrNotExist) {
			c.log.WarnContext(ctx, "cached variant dropped", "file", source.ID, "error", err)
		}
		c.drop(e)
		return assets.Variant{}, nil, nil
	}
	return assets.Variant{Name: name, Type: e.mediaType, SHA256: e.sha256}, object{file, e.size}, nil
}

// Save does not keep a variant that is larger than the whole cache.
func (c *Cache) Save(_ context.Context, source assets.Source, variant assets.Variant, data []byte) error {
	e, err := newEntry(c.root, keyOf(source.ID, variant.Name), variant, int64(len(data)))
	if err != nil {
		return err
	}
	if e.cost() > c.maxBytes {
		if older := c.use(e.key); older != nil {
			c.drop(older)
		}
		return nil
	}
	if err := writeFile(e.path, data); err != nil {
		return fmt.Errorf("cannot write to DISK_CACHE_ROOT: %w", err)
	}
	e.file = source.ID
	e.isVerified.Store(true)
	c.add(e)
	return nil
}

// use returns the entry for a key, or nil, and marks it as the most recently used.
func (c *Cache) use(k key) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, _ := c.entries.Get(k)
	return e
}

// add indexes an entry in place of any with the same key, and evicts others until
// both its file and the cache are within their bounds.
func (c *Cache) add(e *entry) {
	var evicted []*entry
	c.mu.Lock()
	if older, found := c.entries.Peek(e.key); found {
		evicted = append(evicted, c.unindex(older))
	}
	for _, large := range c.byFile.inTheWayOf(e) {
		evicted = append(evicted, c.unindex(large))
	}
	c.byFile.add(e)
	c.entries.Add(e.key, e)
	c.size += e.cost()
	for c.size > c.maxBytes && c.entries.Len() > 0 {
		_, oldest, _ := c.entries.GetOldest()
		evicted = append(evicted, c.unindex(oldest))
	}
	c.mu.Unlock()
	for _, old := range evicted {
		c.removeFile(old.path)
	}
}

// drop removes an entry, but not a newer one with the same key.
func (c *Cache) drop(e *entry) {
	c.mu.Lock()
	if current, _ := c.entries.Peek(e.key); current == e {
		c.unindex(e)
	}
	c.mu.Unlock()
	c.removeFile(e.path)
}

// unindex needs c.mu to be held.
func (c *Cache) unindex(e *entry) *entry {
	c.entries.Remove(e.key)
	c.byFile.remove(e)
	c.size -= e.cost()
	return e
}

func (c *Cache) removeFile(path string) {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		c.log.Warn("cache file not removed", "error", err)
	}
}

func (c *Cache) checkWritable() error {
	// An empty variant under a key that no request has.
	probe, err := newEntry(c.root, key{}, assets.Variant{SHA256: assets.Checksum(nil)}, 0)
	if err != nil {
		return err
	}
	if err := writeFile(probe.path, nil); err != nil {
		return err
	}
	c.removeFile(probe.path)
	return nil
}

// writeFile creates the folders every time, because they may have been deleted.
func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	temp := path + tempSuffix
	err := os.WriteFile(temp, data, 0o600)
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // If it stays, the next start removes it.
	}
	return err
}
