// Package edits holds what writes to files, folders and users have in common:
// which items a request targets, how many it may target, and which of its values
// are real changes. It reads the database, and never writes to it.
package edits

import (
	"context"
	"errors"
	"slices"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/clock"
	"filedock/internal/database"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// Target picks the items of a batch: those that Query finds or, if it is nil,
// those with the IDs.
type Target struct {
	IDs   []string
	Query *query.Query

	// resolvedOn is when Query was run to fill IDs.
	resolvedOn int64
}

// Edit is a change to the items of a Target.
type Edit struct {
	Target
	Fields payload.Item
}

// Resolver finds the items of a batch before its transaction begins. A slow
// filter inside the transaction would hold up every other write.
type Resolver struct {
	Queries *database.Queries
	// MaxItems is MAX_BATCH_MUTATION.
	MaxItems int
	Now      clock.Clock
}

// Resolve checks that the caller may do this to the collection at all, fills in
// the IDs of the edits that have a query, and limits the size of the batch.
func (r Resolver) Resolve(ctx context.Context, caller access.Caller, action access.Action, collection *query.Collection, edits []Edit) error {
	if err := caller.Check(action, collection); err != nil {
		return err
	}
	total := 0
	for i := range edits {
		if err := r.runQuery(ctx, caller, &edits[i].Target); err != nil {
			return err
		}
		total += len(edits[i].IDs)
	}
	return r.CheckSize(total)
}

func (r Resolver) runQuery(ctx context.Context, caller access.Caller, target *Target) (err error) {
	if target.Query == nil {
		return nil
	}
	if err := caller.Check(access.Read, target.Query.Collection()); err != nil {
		return err
	}
	target.resolvedOn = r.Now.Millis()
	target.IDs, err = r.Queries.IDs(ctx, target.Query, r.MaxItems+1)
	return err
}

// CheckSize refuses a batch with too many items.
func (r Resolver) CheckSize(items int) error {
	if items > r.MaxItems {
		return apierror.InvalidPayload.New("The request changes more than the limit of %d items (MAX_BATCH_MUTATION). Split it.", r.MaxItems)
	}
	return nil
}

// EachItem calls change for every item of every edit, and returns their ids. An
// item that is missing, or that a rule excludes, fails the batch if the client
// named it, and is skipped if a query found it.
func EachItem(ctx context.Context, tx *models.Tx, collection *query.Collection, edits []Edit, change func(id string, fields payload.Item) error) ([]string, error) {
	changed := []string{}
	for _, edit := range edits {
		ids, err := edit.stillMatching(ctx, tx)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			if err := change(id, edit.Fields); err == nil {
				changed = append(changed, id)
			} else if edit.Query == nil || !errors.Is(err, models.ErrNotFound) {
				return nil, access.OrNoSuchItem(err, collection, id)
			}
		}
	}
	return changed, nil
}

// stillMatching returns the target's IDs, without the files that were edited
// after the query ran and no longer match it.
func (t Target) stillMatching(ctx context.Context, tx *models.Tx) ([]string, error) {
	if t.Query == nil || t.Query.Collection() != query.Files {
		return t.IDs, nil
	}
	edited, err := tx.FilesModifiedSince(ctx, t.resolvedOn)
	if err != nil || len(edited) == 0 {
		return t.IDs, err
	}
	matching, err := tx.IDs(ctx, t.Query.Among(edited).Unpaged(), len(edited))
	if err != nil {
		return nil, err
	}
	dropped := map[string]bool{}
	for _, id := range edited {
		dropped[id] = true
	}
	for _, id := range matching {
		delete(dropped, id)
	}
	return slices.DeleteFunc(slices.Clone(t.IDs), func(id string) bool { return dropped[id] }), nil
}
