package library

import (
	"context"
	"errors"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

const streamWait = time.Second

// readShare is how many queries may run at once, and how many streams. Together
// they leave a quarter of the read connections to token checks and downloads.
func readShare(db *models.DB) int { return max(db.MaxReads()*3/8, 1) }

// Sink receives the rows of a query.
type Sink interface {
	// Add takes a row without blocking, and reports whether it needs a Flush.
	Add(row []query.Value) (full bool)
	// Flush passes the rows on, which may wait for the client.
	Flush() error
}

// Read runs a query that caller.Parse made. A result that outgrows the sink is streamed.
func (l *Library) Read(ctx context.Context, caller access.Caller, q *query.Query, sink Sink) (counts models.Counts, err error) {
	if err := caller.Check(access.Read, q.Collection()); err != nil {
		return counts, err
	}
	l.settleThumbhashes(ctx, q)
	computer := l.newComputer(caller)
	err = l.timed(ctx, func(ctx context.Context, clock *clock) (err error) {
		counts, err = l.db.Select(ctx, q, func(row []query.Value) error {
			for _, field := range q.Computed() {
				row[field.Column] = computer.compute(field, row)
			}
			if sink.Add(row) {
				return clock.pauseFor(ctx, sink.Flush)
			}
			return nil
		})
		return err
	})
	return counts, err
}

// readableIDs returns the ids of up to limit rows of q that the caller may read.
func (l *Library) readableIDs(ctx context.Context, caller access.Caller, q *query.Query, limit int) (ids []string, err error) {
	if err := caller.Check(access.Read, q.Collection()); err != nil {
		return nil, err
	}
	err = l.timed(ctx, func(ctx context.Context, _ *clock) (err error) {
		ids, err = l.db.IDs(ctx, q, limit)
		return err
	})
	return ids, err
}

var errQueryTimeout = errors.New("query timeout")

// timed runs a read in a query slot, and stops it after QUERY_TIMEOUT.
func (l *Library) timed(ctx context.Context, read func(context.Context, *clock) error) error {
	limit := l.settings.Query.Timeout
	if err := l.queries.take(ctx, limit); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	c := &clock{Library: l, slot: l.queries, timer: time.AfterFunc(limit, func() { cancel(errQueryTimeout) })}
	defer func() {
		c.timer.Stop()
		c.slot.give()
	}()
	err := read(ctx, c)
	if err != nil && errors.Is(context.Cause(ctx), errQueryTimeout) {
		return apierror.InvalidQuery.New("The query ran past the limit of %v (QUERY_TIMEOUT). Narrow it, or sort by an indexed field.", limit)
	}
	return err
}

// clock is the time limit and the slot of one running query.
type clock struct {
	*Library
	slot  slots
	timer *time.Timer
}

// pauseFor does not count the time spent on the client, and then starts the
// limit afresh: a stream may be long as long as it moves.
func (c *clock) pauseFor(ctx context.Context, wait func() error) error {
	c.timer.Stop()
	defer c.timer.Reset(c.settings.Query.Timeout)
	if c.slot != c.streams {
		if err := c.streams.take(ctx, streamWait); err != nil {
			return err
		}
		c.slot.give()
		c.slot = c.streams
	}
	return wait()
}

// slots is a counting semaphore.
type slots chan struct{}

func (s slots) take(ctx context.Context, patience time.Duration) error {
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
	case <-time.After(patience):
		return apierror.Unavailable.New("The server is at its limit of %d such queries at once. Try again shortly.", cap(s))
	}
}

func (s slots) give() { <-s }
