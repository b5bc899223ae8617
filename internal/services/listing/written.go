package listing

import (
	"context"
	"errors"
	"slices"

	"filedock/internal/access"
	"filedock/internal/config"
	"filedock/internal/database"
	"filedock/models"
	"filedock/query"
)

// maxKeptBytes bounds the rows that wait in memory for their transaction to commit.
const maxKeptBytes = 64 << 20

// valueOverhead is about the size of a query.Value without its text.
const valueOverhead = 40

var errTooMuchToKeep = errors.New("too many rows to keep")

// Written reads the items of a write as that write left them. A query that is too
// slow for a transaction, or too large for memory, reads them after it instead.
type Written struct {
	reader *Reader
	query  *query.Query
	// kept is nil if the rows have to be read after the transaction.
	kept *keptRows
	// stamps has the files' modified_on, if the query asks for their placeholders.
	stamps *keptRows
}

// ExpectWrite prepares to answer a write with a query that caller.Parse made.
func (r *Reader) ExpectWrite(ctx context.Context, q *query.Query) *Written {
	// The write does not change related files, so they can be brought up to date now.
	if q.Collection() != query.Files {
		r.BeforeRead(ctx, q)
	}
	return &Written{reader: r, query: q.Unpaged()}
}

// Keep is the write's edits.Witness.
func (w *Written) Keep(ctx context.Context, tx *models.Tx, ids []string) error {
	w.kept, w.stamps = nil, nil
	q, kept := w.query.Among(ids), &keptRows{}
	if !q.IsQuick() {
		return nil
	}
	if err := tx.Select(ctx, q, kept.keep); errors.Is(err, errTooMuchToKeep) {
		return nil
	} else if err != nil {
		return err
	}
	w.kept = kept
	if q.Collection() != query.Files || !q.Selects(query.Files, "thumbhash") {
		return nil
	}
	w.stamps = &keptRows{}
	return tx.Select(ctx, stampsQuery.Among(ids), w.stamps.keep)
}

// Read passes the written items to the sink.
func (w *Written) Read(ctx context.Context, caller access.Caller, ids []string, sink database.Sink) error {
	q := w.query.Among(ids)
	if w.kept == nil {
		_, err := w.reader.Read(ctx, caller, q, sink)
		return err
	}
	sink, err := w.reader.prepare(ctx, caller, q, sink)
	if err != nil {
		return err
	}
	for _, row := range w.withPlaceholders(ctx, q).rows {
		if sink.Add(row) {
			if err := sink.Flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// withPlaceholders reads the files again if the query asks for their placeholders,
// which are made after the commit. If a file has been modified since, or a read
// fails, it returns the rows that were kept.
func (w *Written) withPlaceholders(ctx context.Context, q *query.Query) *keptRows {
	if w.stamps == nil {
		return w.kept
	}
	w.reader.BeforeRead(ctx, q)
	fresh, stamps := &keptRows{}, &keptRows{}
	_, err := w.reader.Queries.Select(ctx, q, fresh)
	if err == nil {
		_, err = w.reader.Queries.Select(ctx, stampsQuery.Among(q.Keys()), stamps)
	}
	if err != nil || !slices.EqualFunc(stamps.rows, w.stamps.rows, slices.Equal) {
		return w.kept
	}
	return fresh
}

var stampsQuery = func() *query.Query {
	params, err := query.FromURL("fields=id,modified_on&sort=id")
	if err != nil {
		panic(err)
	}
	q, err := access.Operator.Parse(query.Files, params, config.Query{LimitDefault: query.Unlimited, LimitMax: query.Unlimited})
	if err != nil {
		panic(err)
	}
	return q
}()

// keptRows is the database.Sink that holds rows in memory.
type keptRows struct {
	rows  [][]query.Value
	bytes int
}

func (k *keptRows) keep(row []query.Value) error {
	if k.Add(row) {
		return errTooMuchToKeep
	}
	return nil
}

func (k *keptRows) Add(row []query.Value) (full bool) {
	k.rows = append(k.rows, slices.Clone(row))
	for _, value := range row {
		k.bytes += valueOverhead + len(value.Text())
	}
	return k.bytes > maxKeptBytes
}

func (k *keptRows) Flush() error { return errTooMuchToKeep }
