// Package listing reads files, folders and users for clients, and fills in the
// fields that are computed rather than stored, such as signed URLs. It writes nothing.
package listing

import (
	"context"
	"slices"
	"time"

	"filedock/internal/access"
	"filedock/internal/database"
	"filedock/internal/imaging"
	"filedock/internal/tools/clock"
	"filedock/models"
	"filedock/query"
)

// Reader is safe for concurrent use.
type Reader struct {
	Queries *database.Queries
	// Accounts signs links and tokens, and gives the quota of each role.
	Accounts  *access.Accounts
	PublicURL string
	// BeforeRead can bring values up to date that the query is about to read.
	BeforeRead func(context.Context, *query.Query)
	// Capabilities says which kinds of file this machine can preview.
	Capabilities func(context.Context) (imaging.Capabilities, error)
	Now          clock.Clock
}

// Read passes to the sink the rows of a query that caller.Parse made.
func (r *Reader) Read(ctx context.Context, caller access.Caller, q *query.Query, sink database.Sink) (models.Counts, error) {
	sink, err := r.prepare(ctx, caller, q, sink)
	if err != nil {
		return models.Counts{}, err
	}
	r.BeforeRead(ctx, q)
	return r.Queries.Select(ctx, q, sink)
}

// prepare checks that the caller may read, and returns a sink that fills in the
// computed fields.
func (r *Reader) prepare(ctx context.Context, caller access.Caller, q *query.Query, sink database.Sink) (database.Sink, error) {
	if err := caller.Check(access.Read, q.Collection()); err != nil || len(q.Computed()) == 0 {
		return sink, err
	}
	// Links carry whole seconds. Rounding up lets them last at least as long as asked.
	linksExpire := r.Now().Add(caller.LinkTTL + time.Second - 1).Truncate(time.Second)
	computing := &computingSink{Sink: sink, reader: r, fields: q.Computed(), caller: caller, linksExpire: linksExpire}
	if slices.ContainsFunc(q.Computed(), func(field query.Computed) bool { return field.Field == "has_preview" }) {
		capabilities, err := r.Capabilities(ctx)
		if err != nil {
			return nil, err
		}
		computing.previews = capabilities.Previews
	}
	return computing, nil
}

// AssetURL returns the permanent URL of a file's contents.
func (r *Reader) AssetURL(id string) string { return r.PublicURL + "/assets/" + id }
