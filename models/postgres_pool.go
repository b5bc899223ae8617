package models

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"filedock/internal/apierror"
)

const (
	defaultConnections = 20
	// connectionWait limits each wait for a connection, here or in a pooler's queue.
	connectionWait = 10 * time.Second
	// A pooler in session mode reserves one of its few connections for each of ours
	// until we close it. These limits make the servers that share it take turns.
	pooledLifetime = time.Second
	pooledIdleTime = 200 * time.Millisecond
)

var errNoConnection = errors.New("timed out waiting for a connection")

// noConnection is an API error, so that a client learns the cause whichever read
// or write was waiting.
func noConnection() error {
	return apierror.Unavailable.New("No database connection became free within %v. Try again shortly. "+
		"If this persists, raise DB_POOL__MAX or, behind PgBouncer, its default_pool_size.", connectionWait).Because(errNoConnection)
}

// postgresPool holds all of a server's connections. database/sql cannot limit the
// wait for a connection apart from the statement, so its handles keep none: they
// borrow one from here for each statement or transaction.
type postgresPool struct {
	connections *pgxpool.Pool
	session     postgresSession
	// reading has a slot for each read, and leaves one connection to the writer and
	// the heartbeat if there are several.
	reading chan struct{}
}

func newPostgresPool(ctx context.Context, settings *pgxpool.Config, session postgresSession, options Options) (*postgresPool, error) {
	size := max(cmp.Or(options.MaxConnections, defaultConnections), 1)
	settings.MaxConns = int32(size)
	if session.isPooled {
		settings.MaxConnLifetime, settings.MaxConnIdleTime, settings.HealthCheckPeriod = pooledLifetime, pooledIdleTime, pooledIdleTime
		// A named statement would stay behind on a connection that goes to someone else.
		if settings.ConnConfig.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
			settings.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
		}
	} else {
		settings.MinConns, settings.MaxConnIdleTime = int32(min(options.MinConnections, size)), time.Minute
		settings.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
			ctx, cancel := context.WithTimeout(ctx, connectionWait)
			defer cancel()
			_, err := conn.Exec(ctx, session.setUp())
			return err
		}
	}
	connections, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), settings)
	if err != nil {
		return nil, err
	}
	return &postgresPool{connections, session, make(chan struct{}, max(size-1, 1))}, nil
}

// forReads returns the handle for single statements that read.
func (p *postgresPool) forReads() *sql.DB {
	return p.handle(borrower{slots: p.reading, wait: connectionWait, begin: p.pooledBegin(), end: "ROLLBACK"})
}

// forSnapshots returns a handle on each of whose connections all statements see
// the same commit.
func (p *postgresPool) forSnapshots() *sql.DB {
	begin := "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;"
	if p.session.isPooled {
		begin += p.session.setUp()
	}
	return p.handle(borrower{slots: p.reading, wait: connectionWait, begin: begin, end: "ROLLBACK"})
}

// forWrites returns the writer's handle. Behind a pooler, its connections come with
// a transaction already begun.
func (p *postgresPool) forWrites() *sql.DB {
	return p.handle(borrower{wait: connectionWait, begin: p.pooledBegin(), end: "ROLLBACK"})
}

// forHeartbeat returns a handle that outwaits the heartbeat's own time-out, which
// must fire when every connection is stuck.
func (p *postgresPool) forHeartbeat() *sql.DB {
	return p.handle(borrower{wait: 2 * heartbeatTimeout, begin: p.pooledBegin(), end: "COMMIT"})
}

// pooledBegin starts the transaction that every statement needs behind a pooler,
// where settings last no longer than that. It is also the statement that waits in
// the pooler's queue, so that this wait can have a limit.
func (p *postgresPool) pooledBegin() string {
	if !p.session.isPooled {
		return ""
	}
	return beginWrite + p.session.setUp()
}

func (p *postgresPool) handle(b borrower) *sql.DB {
	b.Connector = stdlib.GetPoolConnector(p.connections)
	handle := sql.OpenDB(b)
	handle.SetMaxIdleConns(0)
	return handle
}

// borrower is a connector that takes its connections from a [postgresPool].
type borrower struct {
	driver.Connector
	// slots, if set, limits how many connections are borrowed at once.
	slots chan struct{}
	wait  time.Duration
	// begin, if set, runs on each borrowed connection. end runs before one is
	// returned in a transaction.
	begin, end string
}

func (b borrower) Connect(ctx context.Context) (driver.Conn, error) {
	waiting, cancel := context.WithTimeout(ctx, b.wait)
	defer cancel()
	conn, err := b.borrow(waiting)
	if err != nil && ctx.Err() == nil && waiting.Err() != nil {
		return nil, noConnection()
	}
	return conn, err
}

func (b borrower) borrow(ctx context.Context) (driver.Conn, error) {
	if b.slots != nil {
		select {
		case b.slots <- struct{}{}:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	conn, err := b.Connector.Connect(ctx)
	if err != nil {
		b.freeSlot()
		return nil, err
	}
	lent := borrowed{conn.(*stdlib.Conn), b}
	if b.begin == "" {
		return lent, nil
	}
	if _, err := lent.ExecContext(ctx, b.begin, nil); err != nil {
		if ctx.Err() == nil && lent.Conn.Conn().IsClosed() {
			// This makes database/sql try another connection.
			err = fmt.Errorf("%w: %w", driver.ErrBadConn, err)
		}
		return nil, errors.Join(err, lent.Close())
	}
	return lent, nil
}

func (b borrower) freeSlot() {
	if b.slots != nil {
		<-b.slots
	}
}

type borrowed struct {
	*stdlib.Conn
	from borrower
}

// Close returns the connection to the pool.
func (c borrowed) Close() error {
	defer c.from.freeSlot()
	const outsideTransaction = 'I'
	if c.Conn.Conn().PgConn().TxStatus() != outsideTransaction {
		ctx, cancel := context.WithTimeout(context.Background(), connectionWait)
		defer cancel()
		// If this fails, the pool discards the connection.
		_, _ = c.ExecContext(ctx, c.from.end, nil)
	}
	return c.Conn.Close()
}
