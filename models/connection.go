package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"sync/atomic"
	"time"
)

// connection is the writer's connection. It wraps the real one so that reconnect
// can replace that while GORM keeps its reference, and so that every statement
// comes after those that are queued.
type connection struct {
	*sql.Conn
	pool *sql.DB
	// batchAdvancedOn is when the running batch last wrote, or nil if none runs.
	batchAdvancedOn atomic.Pointer[time.Time]

	// The rest belongs to the transaction in progress. current is the write whose
	// function is running, and broken an error that fails all the writes.
	current *write
	queued  []queuedStatement
	broken  error
	// firstUnindexed, unless it is 0, is the lowest Seq of the files that this
	// transaction has added to SQLite. See [Tx.indexNewFiles].
	firstUnindexed int64
}

func (c *connection) ExecContext(ctx context.Context, statement string, args ...any) (sql.Result, error) {
	if err := c.advanceBatch(); err != nil {
		return nil, err
	}
	c.flush(ctx)
	return c.Conn.ExecContext(ctx, statement, args...)
}

func (c *connection) QueryContext(ctx context.Context, statement string, args ...any) (*sql.Rows, error) {
	c.flush(ctx)
	return c.Conn.QueryContext(ctx, statement, args...)
}

func (c *connection) QueryRowContext(ctx context.Context, statement string, args ...any) *sql.Row {
	c.flush(ctx)
	return c.Conn.QueryRowContext(ctx, statement, args...)
}

// exec runs a statement that controls the transaction, ahead of any that are queued.
func (c *connection) exec(ctx context.Context, statement string) error {
	_, err := c.Conn.ExecContext(ctx, statement)
	return err
}

// undo rolls a failed write back to its savepoint.
func (c *connection) undo(ctx context.Context, failed *write) {
	err := c.exec(ctx, "ROLLBACK TO "+failed.savepoint)
	switch {
	case err == nil || c.broken != nil:
	case isSQLiteFull(failed.failure) || IsOutage(failed.failure):
		// The failure ended the whole transaction, and says why.
		c.broken = failed.failure
	default:
		c.broken = fmt.Errorf("%w (while undoing a write that failed with: %s)", err, failed.failure.Error())
	}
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
