package edits

import (
	"context"
	"errors"
	"slices"

	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

// A query picks its files before the transaction, and one of them can be edited in
// between so that it no longer matches. The transaction only detects such edits.
// Running the client's filter on them again happens outside it, in a retry.

// maxRechecks bounds the retries of a batch whose files keep being edited.
const maxRechecks = 20

var errEditedMeanwhile = errors.New("a file was edited after the query ran")

// Commit calls transaction, which uses [EachItem] on the batch. It calls it again
// if files that a query picked have been edited since they were checked.
func (r Resolver) Commit(ctx context.Context, batch []Edit, transaction func() error) error {
	for range maxRechecks {
		if err := transaction(); !errors.Is(err, errEditedMeanwhile) {
			return err
		}
		for i := range batch {
			if err := r.recheck(ctx, &batch[i].Target); err != nil {
				return err
			}
		}
	}
	return apierror.Conflict.New("Other requests kept editing the files that the query picks, so nothing was changed. Try again.")
}

// recheck drops the edited files that no longer match. It reads their versions
// before it runs the filter, so an equal version later means an equal result.
func (r Resolver) recheck(ctx context.Context, t *Target) error {
	edited, err := t.uncheckedEdits(ctx, r.DB.Reader)
	if err != nil || len(edited) == 0 {
		return err
	}
	var ids []string
	for id, version := range edited {
		ids = append(ids, id)
		t.checkedVersions[id] = version
	}
	matching, err := r.Queries.IDs(ctx, t.Query.Among(ids).Unpaged(), len(ids))
	if err != nil {
		return err
	}
	for _, id := range matching {
		delete(edited, id)
	}
	t.IDs = slices.DeleteFunc(t.IDs, func(id string) bool {
		_, noLongerMatches := edited[id]
		return noLongerMatches
	})
	return nil
}

// uncheckedEdits returns the modified_on, by id, of the target's files that have
// been edited since the filter last saw them.
func (t *Target) uncheckedEdits(ctx context.Context, db models.Reader) (map[string]int64, error) {
	if t.Query == nil || t.Query.Collection() != query.Files {
		return nil, nil
	}
	recent, err := db.FileVersionsSince(ctx, t.resolvedOn)
	if err != nil || len(recent) == 0 {
		return nil, err
	}
	edited := map[string]int64{}
	for _, id := range t.IDs {
		if version, isRecent := recent[id]; isRecent && version != t.checkedVersions[id] {
			edited[id] = version
		}
	}
	return edited, nil
}
