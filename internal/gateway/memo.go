package gateway

import (
	"context"
	"errors"
	"strconv"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"filedock/internal/clock"
	"filedock/internal/flight"
)

// memo remembers Directus's answers for a time, and lets simultaneous questions
// share one request. The least recently used answers go first.
type memo[V any] struct {
	entries *lru.Cache[string, entry[V]]
	asking  flight.Group[V]
	ttl     time.Duration
	now     clock.Clock
	counter cacheCounter
}

type entry[V any] struct {
	value      V
	generation uint64
	expires    time.Time
}

// question says which answer is wanted, and how old it may be.
type question struct {
	key string
	// generation is the current one. An answer from an earlier one is never used.
	generation uint64
	// notAfter, if set, ends the answer's life early.
	notAfter time.Time
	// staleFor is how long an expired answer may stand in while Directus is down.
	staleFor time.Duration
}

func newMemo[V any](size int, ttl time.Duration, now clock.Clock, counter cacheCounter) *memo[V] {
	// This fails only for a size below 1.
	entries, _ := lru.New[string, entry[V]](size)
	return &memo[V]{entries: entries, ttl: ttl, now: now, counter: counter}
}

// get returns the remembered answer, or calls ask. An error is not remembered.
func (m *memo[V]) get(ctx context.Context, q question, ask func(context.Context) (V, error)) (V, error) {
	known, isKnown := m.entries.Get(q.key)
	isKnown = isKnown && known.generation == q.generation
	if isKnown && m.now().Before(known.expires) {
		m.counter.hits.Inc()
		return known.value, nil
	}
	m.counter.misses.Inc()
	if m.ttl == 0 && q.staleFor == 0 {
		return ask(ctx)
	}
	// A request that began before a change must not answer one that began after it.
	value, err := m.asking.Do(ctx, strconv.FormatUint(q.generation, 10)+"/"+q.key, func(ctx context.Context) (V, error) {
		// The time counts from the question, since the answer can be that old.
		expires := m.now().Add(m.ttl)
		if !q.notAfter.IsZero() && q.notAfter.Before(expires) {
			expires = q.notAfter
		}
		value, err := ask(ctx)
		if err == nil {
			m.entries.Add(q.key, entry[V]{value, q.generation, expires})
		}
		return value, err
	})
	if errors.Is(err, errDown) && isKnown && m.now().Before(known.expires.Add(q.staleFor)) {
		return known.value, nil
	}
	return value, err
}

func (m *memo[V]) forget(key string) { m.entries.Remove(key) }
