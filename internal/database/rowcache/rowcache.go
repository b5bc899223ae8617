// Package rowcache remembers the rows that requests look up again and again, such
// as a token's user and a file's record. It never serves a stale row: each request
// first asks the database whether anything at all has been committed, and any
// commit empties the cache. It holds no SQL, and does not know what a row means.
package rowcache

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"filedock/query"
)

// Row is one result row, or nil for none. Its cells are shared, and only to be read.
type Row = []query.Value

// Cache is safe for concurrent use.
type Cache struct {
	version func(context.Context) (query.Value, error)
	// ownCommits lets a request see the writes that it makes itself.
	ownCommits atomic.Int64
	latest     atomic.Pointer[generation]
}

// New returns an empty Cache. version must return the same value twice only if no
// process has committed anything between the two calls.
func New(version func(context.Context) (query.Value, error)) *Cache {
	return &Cache{version: version}
}

// NoteCommit is called after each commit by this process.
func (c *Cache) NoteCommit() { c.ownCommits.Add(1) }

// ForRequest returns a context whose lookups use the cache, and share one check of
// the version. Without it they go to the database.
func ForRequest(ctx context.Context) context.Context {
	return context.WithValue(ctx, requestKey{}, &request{})
}

type requestKey struct{}

// request is what one request has checked and asked for.
type request struct {
	mu         sync.Mutex
	checked    *generation
	ownCommits int64
	asked      []string
}

// Get returns the row of a statement that finds at most one. It calls read unless
// the row is known.
func (c *Cache) Get(ctx context.Context, statement query.Statement, read func(context.Context, query.Statement) (Row, error)) (Row, error) {
	r, usesCache := ctx.Value(requestKey{}).(*request)
	if !usesCache {
		return read(ctx, statement)
	}
	rows, err := c.generationFor(ctx, r, statement.SQL)
	if err != nil {
		return nil, err
	}
	key := keyOf(statement)
	if row := rows.get(key); row != nil {
		return row, nil
	}
	// The row is read after the version, so it is at least as new.
	row, err := read(ctx, statement)
	if err == nil && row != nil {
		rows.put(key, row)
	}
	return row, err
}

// generationFor checks the version at a request's first lookup. It checks again if
// the request repeats a lookup, as it does when it expects the row to have changed.
func (c *Cache) generationFor(ctx context.Context, r *request, sql string) (*generation, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	ownCommits := c.ownCommits.Load()
	isRepeat := slices.Contains(r.asked, sql)
	if !isRepeat {
		r.asked = append(r.asked, sql)
	}
	if r.checked != nil && r.ownCommits == ownCommits && !isRepeat {
		return r.checked, nil
	}
	r.checked = nil
	version, err := c.version(ctx)
	if err != nil {
		return nil, err
	}
	current := c.latest.Load()
	if current == nil || current.version != version {
		current = &generation{version: version}
		c.latest.Store(current)
	}
	r.checked, r.ownCommits = current, ownCommits
	return current, nil
}
