package models

import (
	"context"
	"database/sql"

	"gorm.io/gorm"

	"filedock/query"
)

// Counts holds the counts that a query's meta parameter asks for.
type Counts struct {
	Total, Filtered sql.Null[int64]
}

// Select passes each row of q to emit, which must not keep the slice. The rows and
// the counts come from one snapshot. Cancelling ctx interrupts the query.
func (db *DB) Select(ctx context.Context, q *query.Query, emit func([]query.Value) error) (Counts, error) {
	if q.IsSingleStatement() {
		return db.run(ctx, q, emit)
	}
	snapshot, end, err := db.beginSnapshot(ctx)
	if err != nil {
		return Counts{}, err
	}
	// A read has nothing to commit.
	defer func() { _ = end() }()
	return Reader{conn: snapshot, engine: db.engine}.run(ctx, q, emit)
}

// Select passes each row of q to emit, as this transaction sees it. Nothing can
// interrupt it and every other write waits, so q must be quick.
func (tx *Tx) Select(ctx context.Context, q *query.Query, emit func([]query.Value) error) error {
	_, err := tx.run(ctx, q, emit)
	return err
}

// beginSnapshot starts a read in which every statement sees the same commit.
func (db *DB) beginSnapshot(ctx context.Context) (snapshot gorm.ConnPool, end func() error, err error) {
	if db.snapshots != nil {
		conn, err := db.snapshots.Conn(ctx)
		return conn, conn.Close, err
	}
	tx, err := db.readers.BeginTx(ctx, nil)
	return tx, tx.Rollback, err
}

// IDs returns the ids of the rows of q, up to limit of them.
func (r Reader) IDs(ctx context.Context, q *query.Query, limit int) ([]string, error) {
	q, err := q.IDs(limit)
	if err != nil {
		return nil, err
	}
	ids := []string{}
	_, err = r.run(ctx, q, func(row []query.Value) error {
		ids = append(ids, row[0].Text())
		return nil
	})
	return ids, err
}

func (r Reader) run(ctx context.Context, q *query.Query, emit func([]query.Value) error) (counts Counts, err error) {
	integer := func(statement query.Statement) (n int64, err error) {
		err = r.conn.QueryRowContext(ctx, statement.SQL, plainArguments(statement.Args)...).Scan(&n)
		return n, err
	}
	plan, err := r.engine.dialect.Compile(q, integer)
	// The counts come first, so that a failure precedes any output.
	if counts.Total.Valid = plan.TotalCount != nil; counts.Total.Valid && err == nil {
		counts.Total.V, err = integer(*plan.TotalCount)
	}
	if counts.Filtered.Valid = plan.FilterCount != nil; counts.Filtered.Valid && err == nil {
		counts.Filtered.V, err = integer(*plan.FilterCount)
	}
	if err != nil {
		return counts, asQueryError(err)
	}
	if len(q.Keys()) == 1 {
		return counts, asQueryError(r.emitRow(ctx, plan.Rows, q.IsLookup(), emit))
	}
	return counts, asQueryError(r.eachRow(ctx, plan.Rows, emit))
}

func (r Reader) eachRow(ctx context.Context, statement query.Statement, emit func([]query.Value) error) error {
	rows, err := r.conn.QueryContext(ctx, statement.SQL, plainArguments(statement.Args)...)
	if err != nil {
		return err
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return err
	}
	row, targets := make([]query.Value, len(names)), make([]any, len(names))
	for i := range row {
		targets[i] = &row[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := emit(row); err != nil {
			return err
		}
	}
	return rows.Err()
}

func plainArguments(values []query.Value) []any {
	args := make([]any, len(values))
	for i, value := range values {
		args[i] = plainArgument(value)
	}
	return args
}

// plainArgument spares the drivers the reflection that a [query.Value] would cost them.
func plainArgument(value query.Value) any {
	plain, _ := value.Value() // It never fails.
	return plain
}
