package access

import (
	"context"
	"errors"

	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

// Permit checks the caller's rule against one item as db has it. If the rule has
// a condition, a missing item is refused like one that does not meet it.
func (c Caller) Permit(ctx context.Context, db models.Reader, action Action, collection *query.Collection, id string) error {
	if c.MayAlways(action, collection) {
		return nil
	}
	if err := c.Check(action, collection); err != nil {
		return err
	}
	q, err := c.Permitted(action, collection)
	if err != nil {
		return err
	}
	switch found, err := db.IDs(ctx, q.Among([]string{id}), 1); {
	case err != nil || len(found) > 0:
		return err
	case action == Create:
		return apierror.Forbidden.New("The role %q may not create %s like this one.", c.Role.Name, collection.Name())
	}
	return NoSuchItem(collection, id)
}

// NoSuchItem is the answer for a missing item. As in Directus it is the same as
// for a forbidden one, so that ids cannot be probed. It wraps [models.ErrNotFound].
func NoSuchItem(collection *query.Collection, id string) error {
	return apierror.Forbidden.New("The item %s does not exist in %s, or you may not access it.", id, collection.Name()).Because(models.ErrNotFound)
}

// OrNoSuchItem turns a bare [models.ErrNotFound] into [NoSuchItem], and returns
// any other error as it is.
func OrNoSuchItem(err error, collection *query.Collection, id string) error {
	if errors.Is(err, models.ErrNotFound) && !errors.Is(err, apierror.Forbidden) {
		return NoSuchItem(collection, id)
	}
	return err
}
