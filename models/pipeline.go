package models

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// maxQueued bounds the memory of the statements that wait to be sent.
const maxQueued = 512

// Pipeline lets the rest of this write hold back the statements whose results it
// does not need. They go to Postgres in one round trip with those of other writes,
// at the next read or before the commit. If one of them fails, [DB.Write] returns
// that error and keeps nothing of the write, although the method that made the
// statement returned nil. On SQLite, which has no round trips, it does nothing.
func (tx *Tx) Pipeline() { tx.writer.current.isPipelined = tx.engine.pipelines }

// queuedStatement is a statement that has not been sent yet.
type queuedStatement struct {
	sql  string
	args []any
	// ifNoRow, if set, is the failure of a statement that changes no row.
	ifNoRow error
	owner   *write
}

func (s queuedStatement) check(changed int64) error {
	if changed == 0 {
		return s.ifNoRow
	}
	return nil
}

// execLater runs a statement now or, after [Tx.Pipeline], later.
func (tx *Tx) execLater(ctx context.Context, statement queuedStatement) error {
	c := tx.writer.connection
	if !c.current.isPipelined {
		changed, err := tx.exec(ctx, statement.sql, statement.args...)
		if err != nil {
			return err
		}
		return statement.check(changed)
	}
	if err := c.advanceBatch(); err != nil {
		return err
	}
	if c.current.failure == nil {
		c.enqueue(statement)
	}
	if len(c.queued) >= maxQueued {
		c.flush(ctx)
	}
	return c.current.failure
}

func (c *connection) enqueue(statement queuedStatement) {
	statement.owner = c.current
	c.queued = append(c.queued, statement)
}

// flush sends the queued statements. If one fails, its write is undone, and the
// statements of the later writes are sent again. That is sound because a read
// flushes first: none of those writes can have read what was undone.
func (c *connection) flush(ctx context.Context) {
	for len(c.queued) > 0 && c.broken == nil {
		succeeded, err := c.sendQueued(ctx)
		if err == nil {
			break
		} else if succeeded == len(c.queued) {
			c.broken = err
			break
		}
		failed := c.queued[succeeded].owner
		failed.failure = cmp.Or(failed.failure, err)
		c.queued = slices.DeleteFunc(c.queued[succeeded:], func(s queuedStatement) bool { return s.owner == failed })
		// The current write is undone when its function has returned.
		if failed != c.current {
			c.undo(ctx, failed)
		}
	}
	c.queued = nil
}

// sendQueued returns how many statements succeeded before the first that failed.
func (c *connection) sendQueued(ctx context.Context) (succeeded int, err error) {
	batch := &pgx.Batch{}
	for _, statement := range c.queued {
		batch.Queue(statement.sql, statement.args...).Exec(func(result pgconn.CommandTag) error {
			err := statement.check(result.RowsAffected())
			if err == nil {
				succeeded++
			}
			return err
		})
	}
	err = sendBatch(ctx, c.Conn, batch)
	return succeeded, err
}

// checkNotAborted catches a write that ignored a statement's error. Postgres would
// refuse the later writes, and answer the commit with a rollback.
func (c *connection) checkNotAborted() error {
	const aborted = 'E'
	return c.Raw(func(lent any) error {
		if lent.(borrowed).Conn.Conn().PgConn().TxStatus() == aborted {
			return errors.New("a statement of the transaction failed")
		}
		return nil
	})
}
