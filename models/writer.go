package models

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"filedock/internal/database/rowcache"
)

const (
	// maxGroup limits how many writes share a commit, since each waits for all the
	// others.
	maxGroup = 128
	// writeBehindDelay is how long the commit of a [DB.WriteBehind] waits for another
	// write to share it.
	writeBehindDelay = 2 * time.Millisecond
	firstSavepoint   = "write0"
)

var errClosed = errors.New("the database is closed")

// Tx is a write transaction. It is valid only inside the function given to
// [DB.Write].
type Tx struct {
	Reader
	writer *writer
}

// Write runs change in a transaction, and returns nil once that is on disk. If
// change fails, nothing that it did is kept.
//
// Cancelling ctx has an effect only while the write is queued, or between the
// statements of a batch (see [Tx.ExpectItems]), so a caller always learns the outcome.
// The context given to change is never cancelled, because interrupting it would undo
// the other writes that share the commit.
func (db *DB) Write(ctx context.Context, change func(context.Context, *Tx) error) error {
	return db.submit(ctx, &write{change: change})
}

// AfterCommit has [DB.Write] call notify once this write is on disk. A later call
// replaces an earlier one.
func (tx *Tx) AfterCommit(notify func()) { tx.writer.current.afterCommit = notify }

// WriteBehind is [DB.Write] for a change that is harmless to lose. It may return
// before the commit, which the next write can then share. Every later write sees
// the change, but a read outside a transaction may briefly miss it.
func (db *DB) WriteBehind(ctx context.Context, change func(context.Context, *Tx) error) error {
	return db.submit(ctx, &write{change: change, isBehind: true})
}

func (db *DB) submit(ctx context.Context, next *write) error {
	next.ctx, next.callerErr, next.done = context.WithoutCancel(ctx), ctx.Err, make(chan error, 1)
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case db.writer.queue <- next:
		err := <-next.done
		if isSQLiteFull(err) || isPostgresFull(err) {
			return fmt.Errorf("%w: %w", ErrFull, err)
		}
		if err == nil && !next.isBehind && next.afterCommit != nil {
			next.afterCommit()
		}
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-db.writer.stop:
		return errClosed
	}
}

type write struct {
	ctx      context.Context //nolint:containedctx // carries a request's values to the writer's goroutine
	change   func(context.Context, *Tx) error
	done     chan error
	isBehind bool
	// callerErr returns an error once the caller has left.
	callerErr func() error
	progress
}

// progress is the part of a write that belongs to the writer's goroutine.
type progress struct {
	savepoint   string
	isFirst     bool
	isBatch     bool
	isPipelined bool
	failure     error
	afterCommit func()
}

// writer runs every write, on one connection at a time. The database allows one writer at a time,
// so writes queue here instead of contending for its lock. Writes that arrive
// during a commit share the next transaction and its sync (group commit).
// Savepoints keep one write's failure from undoing the others.
type writer struct {
	*connection
	tx            *Tx
	queue         chan *write
	stop, stopped chan struct{}
	// postponed has the batches that were not the first write of their transaction.
	postponed []*write
	// cache is told of each commit.
	cache *rowcache.Cache
}

func newWriter(ctx context.Context, pool *sql.DB, engine *engine, cache *rowcache.Cache) (*writer, error) {
	conn := &connection{pool: pool}
	if !engine.sharesConnections {
		if err := conn.reconnect(ctx); err != nil {
			return nil, errors.Join(err, pool.Close())
		}
	}
	reader, err := newReader(conn, engine)
	if err != nil {
		conn.release()
		return nil, errors.Join(err, pool.Close())
	}
	w := &writer{connection: conn, queue: make(chan *write), stop: make(chan struct{}), stopped: make(chan struct{}), cache: cache}
	w.tx = &Tx{reader, w}
	go w.run(context.WithoutCancel(ctx))
	return w, nil
}

func (w *writer) close() error {
	close(w.stop)
	<-w.stopped
	w.release()
	return w.pool.Close()
}

// begin starts a transaction. It reconnects if the database has restarted since
// the last write.
func (w *writer) begin(ctx context.Context) error {
	if w.Conn == nil {
		if err := w.reconnect(ctx); err != nil {
			return err
		}
	}
	err := w.exec(ctx, w.tx.engine.begin)
	if IsOutage(err) {
		if err := w.reconnect(ctx); err != nil {
			return err
		}
		err = w.exec(ctx, w.tx.engine.begin)
	}
	if err != nil {
		// On Postgres, BEGIN may have succeeded and only the lock failed.
		_ = w.exec(ctx, "ROLLBACK")
	}
	return err
}

// failQueued gives err to every queued write. Otherwise each would wait for a
// connection in turn, and the last for the sum of all the waits.
func (w *writer) failQueued(err error) {
	for _, batch := range w.postponed {
		batch.done <- err
	}
	w.postponed = nil
	for next, isWaiting := w.nextQueued(false); isWaiting; next, isWaiting = w.nextQueued(false) {
		next.done <- err
	}
}

func (w *writer) commit(ctx context.Context) error {
	err := w.exec(ctx, "COMMIT")
	w.cache.NoteCommit()
	if err != nil && w.tx.engine.isInDoubt(err) {
		return fmt.Errorf("%w: %w", ErrInDoubt, err)
	}
	return err
}

func (w *writer) run(ctx context.Context) {
	defer close(w.stopped)
	for first := w.awaitFirst(); first != nil; first = w.awaitFirst() {
		w.commitGroup(ctx, first)
		if w.tx.engine.sharesConnections {
			w.release()
		}
	}
}

// awaitFirst returns the first write of the next transaction, or nil once the database
// is closed.
func (w *writer) awaitFirst() *write {
	if len(w.postponed) > 0 {
		first := w.postponed[0]
		w.postponed = slices.Delete(w.postponed, 0, 1)
		return first
	}
	select {
	case first := <-w.queue:
		return first
	case <-w.stop:
		return nil
	}
}

func (w *writer) commitGroup(ctx context.Context, first *write) {
	if err := w.begin(ctx); err != nil {
		first.done <- err
		if IsOutage(err) {
			w.failQueued(err)
		}
		return
	}
	applied := w.applyGroup(first)
	w.flush(ctx)
	err := w.broken
	if err == nil {
		err = w.tx.indexNewFiles(ctx)
	}
	if err == nil {
		err = w.commit(ctx)
	}
	if err != nil {
		// This fails only when the database has already rolled back by itself.
		_ = w.exec(ctx, "ROLLBACK")
	}
	w.broken, w.firstUnindexed = nil, 0
	w.batchAdvancedOn.Store(nil)
	for _, finished := range applied {
		finished.done <- cmp.Or(finished.failure, err)
	}
}

// applyGroup runs the first write and those that are queued. It returns the ones
// that are still waiting for their outcome.
func (w *writer) applyGroup(first *write) (applied []*write) {
	// If the first write fails now, the whole transaction is rolled back. Only a
	// pipelined one can fail later, and its savepoint is part of the engine's begin.
	first.savepoint, first.isFirst = firstSavepoint, true
	if w.call(first); first.failure != nil {
		w.broken = first.failure
	}
	if first.isBehind && !first.isPipelined && w.broken == nil {
		first.done <- nil
	} else {
		applied = append(applied, first)
	}
	for taken := 1; w.broken == nil && taken < maxGroup; taken++ {
		next, isWaiting := w.nextQueued(taken == 1 && first.isBehind)
		if !isWaiting {
			break
		}
		next.savepoint = "write" + strconv.Itoa(taken)
		switch w.apply(next); {
		case next.failure == nil:
			applied = append(applied, next)
		case errors.Is(next.failure, errPostponed):
			w.postpone(next)
		default:
			next.done <- next.failure
		}
	}
	return applied
}

// nextQueued returns the next write if one is queued or, with mayWait, if one
// arrives within writeBehindDelay.
func (w *writer) nextQueued(mayWait bool) (*write, bool) {
	select {
	case next := <-w.queue:
		return next, true
	default:
	}
	if mayWait {
		select {
		case next := <-w.queue:
			return next, true
		case <-time.After(writeBehindDelay):
		}
	}
	return nil, false
}

// apply runs a write inside its savepoint, and undoes it if it fails.
func (w *writer) apply(next *write) {
	pipelines := w.tx.engine.pipelines
	if pipelines {
		w.queued = append(w.queued, queuedStatement{sql: "SAVEPOINT " + next.savepoint, owner: next})
	} else {
		// One name lets the driver reuse its prepared statements.
		next.savepoint = firstSavepoint
		if w.broken = w.exec(next.ctx, "SAVEPOINT "+next.savepoint); w.broken != nil {
			return
		}
	}
	if w.call(next); next.failure != nil {
		w.undo(next.ctx, next)
	}
	// A pipelined write keeps its savepoint, since a statement of its may yet fail.
	if !pipelines && w.broken == nil {
		w.broken = w.exec(next.ctx, "RELEASE "+next.savepoint)
	}
}

// call runs a write's function, and records its failure. A panic counts as one, so
// that one request cannot kill the writer's goroutine.
func (w *writer) call(next *write) {
	w.current = next
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", cause, debug.Stack())
		}
		if err == nil && w.tx.engine.pipelines {
			err = w.checkNotAborted()
		}
		if err != nil {
			// Its savepoint may still be queued.
			w.flush(next.ctx)
		}
		// After a failure in the pipeline, the function's own error is only an effect.
		next.failure, w.current = cmp.Or(next.failure, w.broken, err), nil
	}()
	err = next.change(next.ctx, w.tx)
}

func (tx *Tx) exec(ctx context.Context, statement string, args ...any) (changed int64, err error) {
	result, err := tx.conn.ExecContext(ctx, statement, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}
