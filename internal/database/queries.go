package database

import (
	"context"
	"errors"
	"time"

	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

// streamWait is how long a large result waits for a streaming slot.
const streamWait = time.Second

var errQueryTimeout = errors.New("query timeout")

// Queries runs the queries that clients write, which can be arbitrarily slow.
type Queries struct {
	db      *models.DB
	timeout time.Duration
	// A query starts in a running slot. If its result is large enough to be
	// streamed it moves to a streaming slot, so slow clients cannot block short queries.
	running, streaming slots
}

// NewQueries returns a runner that stops each query after timeout.
func NewQueries(db *models.DB, timeout time.Duration) *Queries {
	// The two kinds of slot together leave a quarter of the read connections free
	// for token checks and downloads.
	reads := db.MaxReads()
	streaming := max(reads*3/8, 1)
	running := max(reads-streaming-max(reads/4, 1), 1)
	return &Queries{db: db, timeout: timeout, running: make(slots, running), streaming: make(slots, streaming)}
}

// Sink receives the rows of a query.
type Sink interface {
	// Add takes a row without blocking, and reports whether it needs a Flush.
	Add(row []query.Value) (full bool)
	// Flush passes the rows on, which may wait for the client.
	Flush() error
}

// Select passes the rows of q to the sink, and flushes it whenever it is full.
func (qs *Queries) Select(ctx context.Context, q *query.Query, sink Sink) (counts models.Counts, err error) {
	err = qs.run(ctx, func(ctx context.Context, active *activeQuery) (err error) {
		counts, err = qs.db.Select(ctx, q, func(row []query.Value) error {
			if sink.Add(row) {
				return qs.flush(ctx, active, sink)
			}
			return nil
		})
		return err
	})
	return counts, err
}

// IDs returns the ids of up to limit rows of q.
func (qs *Queries) IDs(ctx context.Context, q *query.Query, limit int) (ids []string, err error) {
	err = qs.run(ctx, func(ctx context.Context, _ *activeQuery) (err error) {
		ids, err = qs.db.IDs(ctx, q, limit)
		return err
	})
	return ids, err
}

// activeQuery is the slot that a query occupies, and the timer that will cancel it.
type activeQuery struct {
	slot  slots
	timer *time.Timer
}

// run waits for a slot, calls read, and cancels it after the time-out.
func (qs *Queries) run(ctx context.Context, read func(context.Context, *activeQuery) error) error {
	if err := qs.running.acquire(ctx, qs.timeout); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	active := &activeQuery{slot: qs.running, timer: time.AfterFunc(qs.timeout, func() { cancel(errQueryTimeout) })}
	defer func() {
		active.timer.Stop()
		active.slot.release()
	}()
	err := read(ctx, active)
	if err != nil && errors.Is(context.Cause(ctx), errQueryTimeout) {
		return apierror.InvalidQuery.New("The query ran past the limit of %v (QUERY_TIMEOUT). Narrow it, or sort by an indexed field.", qs.timeout)
	}
	return err
}

// flush stops the timer while the client reads, and restarts it afterwards. A
// stream may therefore take any time, as long as it makes progress.
func (qs *Queries) flush(ctx context.Context, active *activeQuery, sink Sink) error {
	active.timer.Stop()
	defer active.timer.Reset(qs.timeout)
	if active.slot != qs.streaming {
		if err := qs.streaming.acquire(ctx, streamWait); err != nil {
			return err
		}
		active.slot.release()
		active.slot = qs.streaming
	}
	return sink.Flush()
}

// slots is a counting semaphore.
type slots chan struct{}

func (s slots) acquire(ctx context.Context, maxWait time.Duration) error {
	// The usual case needs no timer.
	select {
	case s <- struct{}{}:
		return nil
	default:
	}
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(maxWait):
		return apierror.Unavailable.New("The server is at its limit of %d such queries at once, which on Postgres follows from DB_POOL__MAX. Try again shortly.", cap(s))
	}
}

func (s slots) release() { <-s }
