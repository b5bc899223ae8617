package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"runtime/debug"
	"time"
)

const (
	// maxGroup limits how many writes share a commit, since each waits for all the
	// others.
	maxGroup = 128
	// writeBehindDelay is how long the commit of a [DB.WriteBehind] waits for another
	// write to share it.
	writeBehindDelay = 2 * time.Millisecond
)

var errClosed = errors.New("the database is closed")

// Tx is a write transaction. It is valid only inside the function given to
// [DB.Write].
type Tx struct {
	Reader
}

// Write runs change in a transaction, and returns nil once that is on disk. If
// change fails, nothing that it did is kept.
//
// Cancelling ctx has an effect only while the write is queued, so a caller always
// learns the outcome. The context given to change is never cancelled, because
// interrupting it would undo the other writes that share the commit.
func (db *DB) Write(ctx context.Context, change func(context.Context, *Tx) error) error {
	return db.submit(ctx, write{change: change})
}

// WriteBehind is [DB.Write] for a change that is harmless to lose. It may return
// before the commit, which the next write can then share. Every later write sees
// the change, but a read outside a transaction may briefly miss it.
func (db *DB) WriteBehind(ctx context.Context, change func(context.Context, *Tx) error) error {
	return db.submit(ctx, write{change: change, isBehind: true})
}

func (db *DB) submit(ctx context.Context, next write) error {
	next.ctx, next.done = context.WithoutCancel(ctx), make(chan error, 1)
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case db.writer.queue <- next:
		err := <-next.done
		if isSQLiteFull(err) || isPostgresFull(err) {
			return fmt.Errorf("%w: %w", ErrFull, err)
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
}

// writer runs every write, on one connection at a time. The database allows one writer at a time,
// so writes queue here instead of contending for its lock. Writes that arrive
// during a commit share the next transaction and its sync (group commit).
// Savepoints keep one write's failure from undoing the others.
type writer struct {
	*connection
	tx            *Tx
	queue         chan write
	stop, stopped chan struct{}
}

// connection wraps a database connection so that reconnect can replace it while
// GORM keeps its reference to the wrapper.
type connection struct {
	*sql.Conn
	pool *sql.DB
}

func (c *connection) reconnect(ctx context.Context) error {
	if c.Conn != nil {
		// Mark the old connection as bad, so that the pool does not return it again.
		_ = c.Raw(func(any) error { return driver.ErrBadConn })
	}
	var err error
	c.Conn, err = c.pool.Conn(ctx)
	return err
}

// release returns the connection, if there is one, to the pool.
func (c *connection) release() {
	if c.Conn != nil {
		// This fails only if the connection is already broken.
		_ = c.Close()
		c.Conn = nil
	}
}

func newWriter(ctx context.Context, pool *sql.DB, engine *engine) (*writer, error) {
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
	w := &writer{conn, &Tx{reader}, make(chan write), make(chan struct{}), make(chan struct{})}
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
	for next, isWaiting := w.nextQueued(false); isWaiting; next, isWaiting = w.nextQueued(false) {
		next.done <- err
	}
}

func (w *writer) commit(ctx context.Context) error {
	err := w.exec(ctx, "COMMIT")
	if err != nil && w.tx.engine.isInDoubt(err) {
		return fmt.Errorf("%w: %w", ErrInDoubt, err)
	}
	return err
}

func (w *writer) run(ctx context.Context) {
	defer close(w.stopped)
	for {
		select {
		case first := <-w.queue:
			w.commitGroup(ctx, first)
			if w.tx.engine.sharesConnections {
				w.release()
			}
		case <-w.stop:
			return
		}
	}
}

func (w *writer) commitGroup(ctx context.Context, first write) {
	err := w.begin(ctx)
	if err != nil {
		first.done <- err
		if IsOutage(err) {
			w.failQueued(err)
		}
		return
	}
	// The first write needs no savepoint: if it fails, the whole transaction is rolled
	// back.
	applied := []write{first}
	if err = w.call(first); err == nil && first.isBehind {
		first.done <- nil
		applied = nil
	}
	for taken := 1; err == nil && taken < maxGroup; taken++ {
		next, isWaiting := w.nextQueued(taken == 1 && first.isBehind)
		if !isWaiting {
			break
		}
		var writeErr error
		if writeErr, err = w.apply(next); writeErr != nil && err == nil {
			next.done <- writeErr
		} else {
			applied = append(applied, next)
		}
	}
	if err == nil {
		err = w.commit(ctx)
	}
	if err != nil {
		// This fails only when the database has already rolled back by itself.
		_ = w.exec(ctx, "ROLLBACK")
	}
	for _, finished := range applied {
		finished.done <- err
	}
}

// nextQueued returns the next write if one is queued or, with mayWait, if one
// arrives within writeBehindDelay.
func (w *writer) nextQueued(mayWait bool) (write, bool) {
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
	return write{}, false
}

// apply runs a write inside a savepoint. writeErr is the write's own error, and
// txErr is an error that fails the whole transaction.
func (w *writer) apply(next write) (writeErr, txErr error) {
	if txErr = w.exec(next.ctx, "SAVEPOINT one"); txErr != nil {
		return nil, txErr
	}
	if writeErr = w.call(next); writeErr != nil {
		if w.exec(next.ctx, "ROLLBACK TO one") != nil {
			return writeErr, writeErr
		}
	}
	return writeErr, w.exec(next.ctx, "RELEASE one")
}

// call turns a panic into an error, so that one request cannot kill the writer's
// goroutine.
func (w *writer) call(next write) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", cause, debug.Stack())
		}
	}()
	return next.change(next.ctx, w.tx)
}

func (w *writer) exec(ctx context.Context, statement string) error {
	_, err := w.ExecContext(ctx, statement)
	return err
}

func (tx *Tx) exec(ctx context.Context, statement string, args ...any) (changed int64, err error) {
	result, err := tx.conn.ExecContext(ctx, statement, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}
