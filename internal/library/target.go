package library

import (
	"context"
	"errors"
	"slices"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// Target picks the items of a batch: those that Query finds or, if it is nil,
// those with the IDs.
type Target struct {
	IDs   []string
	Query *query.Query

	resolvedOn int64
}

// Edit is a change to the items of a Target.
type Edit struct {
	Target
	Fields payload.Item
}

// resolve finds the items of a query before the transaction, because a slow
// filter there would hold up every other write.
func (l *Library) resolve(ctx context.Context, caller access.Caller, target *Target) (err error) {
	if target.Query == nil {
		return nil
	}
	target.resolvedOn = now()
	target.IDs, err = l.readableIDs(ctx, caller, target.Query, l.settings.Server.MaxBatchMutation+1)
	return err
}

// current drops the files that have been edited since resolve, and no longer
// meet the query.
func (t Target) current(ctx context.Context, tx *models.Tx) ([]string, error) {
	if t.Query == nil || t.Query.Collection() != query.Files {
		return t.IDs, nil
	}
	edited, err := tx.FilesModifiedSince(ctx, t.resolvedOn)
	if err != nil || len(edited) == 0 {
		return t.IDs, err
	}
	matching, err := tx.IDs(ctx, t.Query.Among(edited).Unpaged(), len(edited))
	dropped := map[string]bool{}
	for _, id := range edited {
		dropped[id] = true
	}
	for _, id := range matching {
		delete(dropped, id)
	}
	return slices.DeleteFunc(slices.Clone(t.IDs), func(id string) bool { return dropped[id] }), err
}

// prepare checks the caller, resolves the edits' targets and limits their size.
func (l *Library) prepare(ctx context.Context, caller access.Caller, action access.Action, collection *query.Collection, edits []Edit) error {
	if err := caller.Check(action, collection); err != nil {
		return err
	}
	total := 0
	for i := range edits {
		if err := l.resolve(ctx, caller, &edits[i].Target); err != nil {
			return err
		}
		total += len(edits[i].IDs)
	}
	return l.checkBatchSize(total)
}

func (l *Library) checkBatchSize(items int) error {
	if limit := l.settings.Server.MaxBatchMutation; items > limit {
		return apierror.InvalidPayload.New("The request changes more than the limit of %d items (MAX_BATCH_MUTATION). Split it.", limit)
	}
	return nil
}

// eachItem calls change for every item of every edit, and returns their ids. An
// item that is missing, or that a rule excludes, fails the batch only if the
// client named it.
func eachItem(ctx context.Context, tx *models.Tx, of *query.Collection, edits []Edit, change func(id string, fields payload.Item) error) ([]string, error) {
	changed := []string{}
	for _, edit := range edits {
		ids, err := edit.current(ctx, tx)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			if err := change(id, edit.Fields); err == nil {
				changed = append(changed, id)
			} else if edit.Query == nil || !errors.Is(err, models.ErrNotFound) {
				return nil, orNoSuchItem(err, of, id)
			}
		}
	}
	return changed, nil
}
