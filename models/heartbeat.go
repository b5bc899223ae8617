package models

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	heartbeatInterval = 5 * time.Second
	// silenceLimit is how long a beat may go unanswered.
	silenceLimit = 10 * time.Second
	// deadAfter is also how long nobody counts as dead once the database has restarted.
	deadAfter = "interval '30 seconds'"
)

// heartbeat is the presence of servers on several machines. Only the database's
// clock is read. A lock would not do: a restart of the database drops them all.
type heartbeat struct {
	pool      *sql.DB
	id        string
	onSilence func()
	stop      context.CancelFunc
	stopped   chan struct{}
}

func announceByHeartbeat(ctx context.Context, pool *sql.DB, onSilence func()) (presence, error) {
	h := &heartbeat{pool: pool, id: rand.Text(), onSilence: onSilence, stopped: make(chan struct{})}
	if _, err := pool.ExecContext(ctx, "DELETE FROM filedock_servers WHERE seen_on < now() - interval '1 day'"); err != nil {
		return nil, err
	}
	if err := h.beat(ctx); err != nil {
		return nil, err
	}
	ctx, h.stop = context.WithCancel(context.WithoutCancel(ctx))
	go h.keepBeating(ctx)
	return h, nil
}

func (h *heartbeat) keepBeating(ctx context.Context) {
	defer close(h.stopped)
	for {
		select {
		case <-time.After(heartbeatInterval):
			// Requests report an outage, and the next beat tries again.
			_ = h.beat(ctx)
		case <-ctx.Done():
			return
		}
	}
}

func (h *heartbeat) beat(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer time.AfterFunc(silenceLimit, func() { cancel(); h.onSilence() }).Stop()
	_, err := h.pool.ExecContext(ctx, "INSERT INTO filedock_servers VALUES ($1, now()) ON CONFLICT (id) DO UPDATE SET seen_on = now()", h.id)
	// A beat that needs a new connection gives up on it before the limit.
	if errors.As(err, new(*pgconn.ConnectError)) && !errors.As(err, new(*pgconn.PgError)) {
		h.onSilence()
	}
	return err
}

func (h *heartbeat) self() string { return h.id }

func (h *heartbeat) isCertain() bool { return false }

func (h *heartbeat) isAlive(ctx context.Context, id string) bool {
	var alive bool
	err := h.pool.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM filedock_servers
		WHERE id = $1 AND greatest(seen_on, pg_postmaster_start_time()) > now() - `+deadAfter+")", id).Scan(&alive)
	return alive || err != nil
}

func (h *heartbeat) leave() error {
	h.stop()
	<-h.stopped
	ctx, cancel := context.WithTimeout(context.Background(), heartbeatInterval)
	defer cancel()
	// A row that stays runs out by itself.
	_, _ = h.pool.ExecContext(ctx, "DELETE FROM filedock_servers WHERE id = $1", h.id)
	return nil
}
