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
	// maxGroup bounds how many writes wait for one another's work.
	maxGroup = 128
	// linger is how long a [DB.WriteBehind] waits for a commit to share.
	linger = 2 * time.Millisecond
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
// ctx can cancel only the wait for a turn, so a caller always learns the
// outcome. The context given to change never ends, because interrupting it
// would undo the other writes that share the commit.
func (db *DB) Write(ctx context.Context, change func(context.Context, *Tx) error) error {
	return db.submit(ctx, write{change: change})
}

// WriteBehind is [DB.Write] for a change whose loss does no harm. It may return
// before the commit, which the next write can then share. Every later write sees
// the change; a read outside a transaction may not, for a moment.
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

// writer owns the one write connection. The database takes one writer at a time,
// so writes queue here instead of at its lock. Those that arrive during a commit
// share the next one, and so its sync; savepoints keep their failures apart.
type writer struct {
	*connection
	tx            *Tx
	queue         chan write
	stop, stopped chan struct{}
}

// connection is one connection that can be exchanged under those who use it.
type connection struct {
	*sql.Conn
	pool *sql.DB
}

func (c *connection) renew(ctx context.Context) error {
	if c.Conn != nil {
		// This keeps the pool from handing the same one out again.
		_ = c.Raw(func(any) error { return driver.ErrBadConn })
	}
	conn, err := c.pool.Conn(ctx)
	if err == nil {
		c.Conn = conn
	}
	return err
}

func newWriter(ctx context.Context, pool *sql.DB, engine *engine) (*writer, error) {
	conn := &connection{pool: pool}
	if err := conn.renew(ctx); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	reader, err := newReader(conn, engine)
	if err != nil {
		return nil, errors.Join(err, conn.Close(), pool.Close())
	}
	w := &writer{conn, &Tx{reader}, make(chan write), make(chan struct{}), make(chan struct{})}
	go w.run(context.WithoutCancel(ctx))
	return w, nil
}

func (w *writer) close() error {
	close(w.stop)
	<-w.stopped
	// This only hands the connection back, and fails if it has broken.
	_ = w.Close()
	return w.pool.Close()
}

// begin connects again if the database has restarted since the last write.
func (w *writer) begin(ctx context.Context) error {
	err := w.exec(ctx, w.tx.engine.begin)
	if IsOutage(err) {
		if err = w.renew(ctx); err == nil {
			err = w.exec(ctx, w.tx.engine.begin)
		}
	}
	if err != nil {
		// Postgres is inside the transaction if only the lock failed.
		_ = w.exec(ctx, "ROLLBACK")
	}
	return err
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
		case <-w.stop:
			return
		}
	}
}

func (w *writer) commitGroup(ctx context.Context, first write) {
	err := w.begin(ctx)
	if err != nil {
		first.done <- err
		return
	}
	// The first needs no savepoint: if it fails, there is nothing else to keep.
	applied := []write{first}
	if err = w.call(first); err == nil && first.isBehind {
		first.done <- nil
		applied = nil
	}
	for taken := 1; err == nil && taken < maxGroup; taken++ {
		next, isWaiting := w.waiting(taken == 1 && first.isBehind)
		if !isWaiting {
			break
		}
		var refusal error
		if refusal, err = w.apply(next); refusal != nil && err == nil {
			next.done <- refusal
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

func (w *writer) waiting(lingers bool) (write, bool) {
	select {
	case next := <-w.queue:
		return next, true
	default:
	}
	if lingers {
		select {
		case next := <-w.queue:
			return next, true
		case <-time.After(linger):
		}
	}
	return write{}, false
}

// apply returns the write's own error, and any that ruins the whole transaction.
func (w *writer) apply(next write) (refusal, fatal error) {
	if fatal = w.exec(next.ctx, "SAVEPOINT one"); fatal != nil {
		return nil, fatal
	}
	if refusal = w.call(next); refusal != nil {
		if w.exec(next.ctx, "ROLLBACK TO one") != nil {
			return refusal, refusal
		}
	}
	return refusal, w.exec(next.ctx, "RELEASE one")
}

// call turns a panic into an error, so that one request cannot end all writing.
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
