package gateway

import (
	"context"
	"errors"
	"fmt"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"filedock/internal/tools/clock"
	"filedock/internal/tools/flight"
)

// memo remembers Directus's answers for a time, and lets simultaneous questions
// share one request. The least recently used answers go first.
type memo[V any] struct {
	entries *lru.Cache[string, entry[V]]
	asking  flight.Group[dated[V]]
	ttl     time.Duration
	now     clock.Clock
	counter cacheCounter
}

// dated is an answer with the time at which Directus was asked. Its life counts from
// then, since it can be that old.
type dated[V any] struct {
	value V
	asked time.Time
}

// dateAnswer returns a function that notes the time and then calls ask.
func dateAnswer[V any](now clock.Clock, ask func(context.Context) (V, error)) func(context.Context) (dated[V], error) {
	return func(ctx context.Context) (dated[V], error) {
		asked := now()
		value, err := ask(ctx)
		return dated[V]{value, asked}, err
	}
}

type entry[V any] struct {
	answer     dated[V]
	generation generation
	expires    time.Time
}

// question says which answer is wanted, and how old it may be.
type question struct {
	key string
	// generation is the current one.
	generation generation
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
	answer, err := m.getDated(ctx, q, dateAnswer(m.now, ask))
	return answer.value, err
}

// getDated is get for an answer that may be built from an earlier one, and must
// expire with it.
func (m *memo[V]) getDated(ctx context.Context, q question, ask func(context.Context) (dated[V], error)) (dated[V], error) {
	if known, found := m.entries.Get(q.key); found && known.generation == q.generation && m.now().Before(known.expires) {
		m.counter.hits.Inc()
		return known.answer, nil
	}
	m.counter.misses.Inc()
	answer, err := m.ask(ctx, q, ask)
	if errors.Is(err, errDown) {
		if known, found := m.stale(q); found {
			return known, nil
		}
	}
	return answer, err
}

func (m *memo[V]) ask(ctx context.Context, q question, ask func(context.Context) (dated[V], error)) (dated[V], error) {
	askAndRemember := func(ctx context.Context) (dated[V], error) {
		answer, err := ask(ctx)
		if err == nil {
			m.remember(q, answer)
		}
		return answer, err
	}
	// Even a request that is under way would be too old.
	if m.ttl == 0 {
		return askAndRemember(ctx)
	}
	// A request that began before a change must not answer one that began after it.
	return m.asking.Do(ctx, fmt.Sprint(q.generation, " ", q.key), askAndRemember)
}

func (m *memo[V]) remember(q question, answer dated[V]) {
	expires := answer.asked.Add(m.ttl)
	if !q.notAfter.IsZero() && q.notAfter.Before(expires) {
		expires = q.notAfter
	}
	m.entries.Add(q.key, entry[V]{answer, q.generation, expires})
}

// stale returns the answer that may stand in while Directus is down. A write that
// Directus never confirmed does not count against it, or the outage's first failed
// write would end every stand-in.
func (m *memo[V]) stale(q question) (answer dated[V], found bool) {
	known, found := m.entries.Get(q.key)
	return known.answer, found && known.generation.confirmed == q.generation.confirmed && m.now().Before(known.expires.Add(q.staleFor))
}

func (m *memo[V]) forget(key string) { m.entries.Remove(key) }
