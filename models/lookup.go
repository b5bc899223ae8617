package models

import (
	"context"
	"fmt"
	"slices"

	"filedock/internal/database/rowcache"
	"filedock/query"
)

// lookups reads single rows by their keys, which nearly every request does.
type lookups struct {
	cache *rowcache.Cache
	// read is for a statement that is known to be quick.
	read func(context.Context, query.Statement) (rowcache.Row, error)
}

// lookUpOften is lookUp through the cache of rows, if the context asks for that.
func (r Reader) lookUpOften(ctx context.Context, sql string, keys []string, into ...any) error {
	statement := query.Statement{SQL: sql, Args: make([]query.Value, len(keys))}
	for i, key := range keys {
		statement.Args[i] = query.TextValue(key)
	}
	row, err := r.row(ctx, statement, true)
	if err != nil {
		return err
	} else if row == nil {
		return ErrNotFound
	}
	for i, target := range into {
		if !fits(target, row[i]) {
			return fmt.Errorf("column %d holds %+v, which is no %T", i, row[i], target)
		}
		assign(target, row[i])
	}
	return nil
}

// row returns the row of a statement that finds at most one, or nil. The caller
// must not change it. A statement that is not quick can be cancelled.
func (r Reader) row(ctx context.Context, statement query.Statement, isQuick bool) (rowcache.Row, error) {
	switch {
	case r.lookups == nil:
		return r.readRow(ctx, statement)
	case isQuick:
		return r.lookups.cache.Get(ctx, statement, r.lookups.read)
	}
	return r.lookups.cache.Get(ctx, statement, r.readRow)
}

func (r Reader) readRow(ctx context.Context, statement query.Statement) (found rowcache.Row, err error) {
	err = r.eachRow(ctx, statement, func(row []query.Value) error {
		found = row
		return nil
	})
	return found, err
}

// readQuickRow does not watch for cancellation, which would cost more than the read.
func (r Reader) readQuickRow(ctx context.Context, statement query.Statement) (rowcache.Row, error) {
	return r.readRow(context.WithoutCancel(ctx), statement)
}

// emitRow is eachRow for a query with one id.
func (r Reader) emitRow(ctx context.Context, statement query.Statement, isQuick bool, emit func([]query.Value) error) error {
	row, err := r.row(ctx, statement, isQuick)
	if err != nil || row == nil {
		return err
	}
	return emit(slices.Clone(row))
}
