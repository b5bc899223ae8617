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
	// heartbeatTimeout is how long a heartbeat may go unanswered before the database
	// counts as unreachable.
	heartbeatTimeout = 10 * time.Second
	// deadAfter is how long after its last heartbeat a server counts as dead. After a
	// restart of the database, every server gets this long to reconnect.
	deadAfter = "interval '30 seconds'"
)

// heartbeat implements liveness for servers on several machines: each updates its
// row in filedock_servers at intervals. It uses only the database's clock, so the
// machines' clocks need not agree. Advisory locks would not work, because a
// restart of the database drops them all.
type heartbeat struct {
	pool          *sql.DB
	id            string
	onUnreachable func()
	stop          context.CancelFunc
	stopped       chan struct{}
}

func startHeartbeat(ctx context.Context, pool *sql.DB, onUnreachable func()) (liveness, error) {
	h := &heartbeat{pool: pool, id: rand.Text(), onUnreachable: onUnreachable, stopped: make(chan struct{})}
	if _, err := pool.ExecContext(ctx, "DELETE FROM filedock_servers WHERE seen_on < now() - interval '1 day'"); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	if err := h.beat(ctx); err != nil {
		return nil, errors.Join(err, pool.Close())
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
			// Ignore the error: requests report an outage themselves, and the next heartbeat
			// tries again.
			_ = h.beat(ctx)
		case <-ctx.Done():
			return
		}
	}
}

func (h *heartbeat) beat(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer time.AfterFunc(heartbeatTimeout, func() { cancel(); h.onUnreachable() }).Stop()
	_, err := h.pool.ExecContext(ctx, "INSERT INTO filedock_servers VALUES ($1, now()) ON CONFLICT (id) DO UPDATE SET seen_on = now()", h.id)
	// If the heartbeat needs a new connection, connecting times out before
	// heartbeatTimeout. Treat a connection that fails without an answer from Postgres
	// as unreachable too.
	if errors.As(err, new(*pgconn.ConnectError)) && !errors.As(err, new(*pgconn.PgError)) {
		h.onUnreachable()
	}
	return err
}

func (h *heartbeat) processID() string { return h.id }

func (h *heartbeat) isExact() bool { return false }

func (h *heartbeat) isAlive(ctx context.Context, id string) bool {
	var alive bool
	err := h.pool.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM filedock_servers
		WHERE id = $1 AND greatest(seen_on, pg_postmaster_start_time()) > now() - `+deadAfter+")", id).Scan(&alive)
	return alive || err != nil
}

func (h *heartbeat) close() error {
	h.stop()
	<-h.stopped
	ctx, cancel := context.WithTimeout(context.Background(), heartbeatInterval)
	defer cancel()
	// If this fails, the row expires by itself.
	_, _ = h.pool.ExecContext(ctx, "DELETE FROM filedock_servers WHERE id = $1", h.id)
	return h.pool.Close()
}
