package library

import (
	"context"
	"errors"
	"net/url"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

// permit checks the caller's rule against one item as db has it. Under a rule
// with a condition, a missing item is refused like any other.
func permit(ctx context.Context, db models.Reader, caller access.Caller, action access.Action, of *query.Collection, id string) error {
	if caller.MayAlways(action, of) {
		return nil
	}
	if err := caller.Check(action, of); err != nil {
		return err
	}
	q, err := caller.Permitted(action, of)
	if err != nil {
		return err
	}
	switch found, err := db.IDs(ctx, q.Among([]string{id}), 1); {
	case err != nil || len(found) > 0:
		return err
	case action == access.Create:
		return apierror.Forbidden.New("The role %q may not create %s like this one.", caller.Role.Name, of.Name())
	}
	return NoSuchItem(of, id)
}

// Admit returns the caller with what the file_token or signature in a query
// grants for a file. key is that of the derived file asked for, or "".
func (l *Library) Admit(ctx context.Context, caller access.Caller, id, key string, proof url.Values) (access.Caller, error) {
	file, err := l.db.FileForServing(ctx, id)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return caller, err
	}
	return l.accounts.Admit(caller, file, key, proof)
}

// readable returns a file whose contents the caller may read.
func (l *Library) readable(ctx context.Context, caller access.Caller, id string) (*models.File, error) {
	file, err := l.db.FileForServing(ctx, id)
	if err == nil && (file.Public || caller.HoldsContents(id)) {
		return file, nil
	}
	if refusal := permit(ctx, l.db.Reader, caller, access.Read, query.Files, id); refusal != nil {
		return nil, refusal
	}
	return file, orNoSuchItem(err, query.Files, id)
}
