// Package edits holds what writes to files, folders and users have in common:
// which items a request targets, how many it may target, and which of its values
// are real changes. It reads the database, and never writes to it.
package edits

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library/payload"
	"filedock/internal/tools/clock"
	"filedock/models"
	"filedock/query"
)

// maxWrittenBytes bounds a batch that writes a large value to many items.
const maxWrittenBytes = 100 << 20

// Target picks the items of a batch: those that Query finds or, if it is nil,
// those with the IDs.
type Target struct {
	IDs   []string
	Query *query.Query
	// SkipsMissing treats the IDs as if a query had found them.
	SkipsMissing bool

	// resolvedOn is when Query was run to fill IDs.
	resolvedOn int64
	// checkedVersions has the modified_on of each file that the filter has seen again since.
	checkedVersions map[string]int64
}

// Edit is a change to the items of a Target.
type Edit struct {
	Target
	Fields payload.Item
}

// Resolver finds the items of a batch before its transaction begins. A slow
// filter inside the transaction would hold up every other write.
type Resolver struct {
	DB      *models.DB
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
	total, written := 0, 0
	for i := range edits {
		if err := r.runQuery(ctx, caller, &edits[i].Target); err != nil {
			return err
		}
		total += len(edits[i].IDs)
		for _, value := range edits[i].Fields.Values {
			written += len(value.Text()) * len(edits[i].IDs)
		}
	}
	if written > maxWrittenBytes && total > 1 {
		return apierror.InvalidPayload.New("The request's values, times its %d items, are more than the limit of %d MB. Split it.", total, maxWrittenBytes>>20)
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
	target.resolvedOn, target.checkedVersions = r.Now.Millis(), map[string]int64{}
	target.IDs, err = r.Queries.IDs(ctx, target.Query, r.MaxItems+1)
	return err
}

// Skip runs a target's query again without some items, so that others take their
// place within the query's limit.
func (r Resolver) Skip(ctx context.Context, target *Target, skipped []string) (err error) {
	if err := r.CheckSize(len(skipped)); err != nil {
		return err
	}
	if target.IDs, err = r.Queries.IDs(ctx, target.Query.Except(skipped), r.MaxItems+1); err != nil {
		return err
	}
	return r.CheckSize(len(target.IDs))
}

// CheckSize refuses a batch with too many items.
func (r Resolver) CheckSize(items int) error {
	if items > r.MaxItems {
		return apierror.InvalidPayload.New("The request changes more than the limit of %d items (MAX_BATCH_MUTATION). Split it.", r.MaxItems)
	}
	return nil
}

// EachItem calls change for every item of every edit, shows them to the [Witness]
// and returns their ids. An item that is missing, or that a rule excludes, fails the
// batch if the client named it, and is skipped if a query found it. For files, its
// transaction must run inside [Resolver.Commit].
func EachItem(ctx context.Context, tx *models.Tx, collection *query.Collection, edits []Edit, change func(id string, fields payload.Item) error) ([]string, error) {
	items := 0
	for _, edit := range edits {
		items += len(edit.IDs)
	}
	if err := tx.ExpectItems(items); err != nil {
		return nil, err
	}
	changed := []string{}
	for _, edit := range edits {
		if edited, err := edit.uncheckedEdits(ctx, tx.Reader); err != nil {
			return nil, err
		} else if len(edited) > 0 {
			return nil, errEditedMeanwhile
		}
		for _, id := range edit.IDs {
			if err := change(id, edit.Fields); err == nil {
				changed = append(changed, id)
			} else if edit.Query == nil && !edit.SkipsMissing || !errors.Is(err, models.ErrNotFound) {
				return nil, access.OrNoSuchItem(err, collection, id)
			}
		}
	}
	return changed, Show(ctx, tx, changed...)
}
