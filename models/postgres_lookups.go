package models

import (
	"context"
	"database/sql"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"filedock/internal/database/rowcache"
	"filedock/query"
)

const (
	// postgresVersion changes whenever a transaction that wrote has ended, anywhere in
	// the cluster. The start time tells apart a standby that reuses lost transaction ids.
	postgresVersion = "SELECT pg_current_snapshot()::text || '@' || extract(epoch FROM pg_postmaster_start_time())::text"
	maxLookupBatch  = 64
)

// lookupBatcher sends the lookups that wait at the same time to Postgres together.
// The round trip, not the lookup, is most of the cost on both sides.
type lookupBatcher struct {
	// direct runs a lookup alone.
	direct Reader
	pool   *sql.DB

	mu      sync.Mutex
	waiting []*lookup
	senders int
}

type lookup struct {
	statement query.Statement
	done      chan struct{}
	row       rowcache.Row
	err       error
	// mustRunAlone is set if the batch failed for a reason that may not apply to it.
	mustRunAlone bool
}

// maxSenders is low, because batches form only while lookups wait.
func maxSenders() int { return max(runtime.GOMAXPROCS(0)/2, 1) }

func (b *lookupBatcher) version(ctx context.Context) (query.Value, error) {
	row, err := b.read(ctx, query.Statement{SQL: postgresVersion})
	if err != nil {
		return query.Value{}, err
	}
	return row[0], nil
}

func (b *lookupBatcher) read(ctx context.Context, statement query.Statement) (rowcache.Row, error) {
	l := b.join(statement)
	if <-l.done; l.mustRunAlone {
		return b.direct.readQuickRow(ctx, statement)
	}
	return l.row, l.err
}

// join shares an equal lookup that has not been sent yet, and so will see every
// commit up to now.
func (b *lookupBatcher) join(statement query.Statement) *lookup {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, l := range b.waiting[max(0, len(b.waiting)-maxLookupBatch):] {
		if slices.Equal(l.statement.Args, statement.Args) && l.statement.SQL == statement.SQL {
			return l
		}
	}
	l := &lookup{statement: statement, done: make(chan struct{})}
	b.waiting = append(b.waiting, l)
	if b.senders < maxSenders() {
		b.senders++
		go b.keepSending()
	}
	return l
}

func (b *lookupBatcher) keepSending() {
	var outage error
	for batch := b.nextBatch(); len(batch) > 0; batch = b.nextBatch() {
		// Those who waited through an outage fail with it, and do not each wait again.
		err := outage
		if outage == nil {
			err = b.send(batch)
		}
		mustRunAlone := errors.As(err, new(*pgconn.PgError)) || pgconn.SafeToRetry(err) && !errors.As(err, new(*pgconn.ConnectError))
		for _, l := range batch {
			l.err, l.mustRunAlone = err, mustRunAlone
			close(l.done)
		}
		if mustRunAlone || outage != nil || !IsOutage(err) {
			err = nil
		}
		outage = err
	}
}

// nextBatch ends the caller's turn as a sender if nothing waits.
func (b *lookupBatcher) nextBatch() []*lookup {
	// Let the requests that are ready to run join first.
	runtime.Gosched()
	b.mu.Lock()
	defer b.mu.Unlock()
	size := min(len(b.waiting), maxLookupBatch)
	batch := b.waiting[:size:size]
	if b.waiting = b.waiting[size:]; size == 0 {
		b.waiting = nil
		b.senders--
	}
	return batch
}

func (b *lookupBatcher) send(lookups []*lookup) error {
	ctx := context.Background()
	conn, err := b.pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	batch := &pgx.Batch{}
	for _, l := range lookups {
		batch.Queue(l.statement.SQL, plainArguments(l.statement.Args)...).Query(func(rows pgx.Rows) (err error) {
			if rows.Next() {
				l.row, err = decodeRow(rows)
			}
			return errors.Join(err, rows.Err())
		})
	}
	return sendBatch(ctx, conn, batch)
}

func sendBatch(ctx context.Context, conn *sql.Conn, batch *pgx.Batch) error {
	return conn.Raw(func(lent any) error { return lent.(borrowed).Conn.Conn().SendBatch(ctx, batch).Close() })
}

// decodeRow gives the values that database/sql would.
func decodeRow(rows pgx.Rows) (rowcache.Row, error) {
	types, cells := rows.Conn().TypeMap(), rows.RawValues()
	row := make(rowcache.Row, len(cells))
	for i, field := range rows.FieldDescriptions() {
		if cells[i] == nil {
			continue
		}
		known, isKnown := types.TypeForOID(field.DataTypeOID)
		if !isKnown {
			row[i] = query.TextValue(string(cells[i]))
			continue
		}
		value, err := known.Codec.DecodeDatabaseSQLValue(types, field.DataTypeOID, field.Format, cells[i])
		if err == nil {
			err = row[i].Scan(value)
		}
		if err != nil {
			return nil, err
		}
	}
	return row, nil
}
