package users

import (
	"cmp"
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/database"
	"filedock/internal/library/changes"
	"filedock/internal/library/payload"
	"filedock/models"
)

// Copy adds a user of another system, with their id and without a password.
//
// If a user with the same e-mail address exists, their id changes to the other
// system's, and merged is true. A user who has the id already is left alone,
// unless they are a stand-in whose profile was not known before.
func (s *Service) Copy(ctx context.Context, fields payload.Item) (merged bool, err error) {
	if _, err := payload.ID(fields.ID); err != nil {
		return false, err
	}
	err = database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		user, err := orNil(tx.User(ctx, fields.ID))
		if err != nil {
			return err
		}
		sameAddress, err := orNil(tx.UserByEmail(ctx, fields.Text("email")))
		if err != nil {
			return err
		}
		if user == nil && sameAddress != nil {
			// A user who was copied earlier under another id is a different person, who
			// used to have this address.
			wasCopied, err := tx.CameWithCopies(ctx, sameAddress.ID)
			if err != nil {
				return err
			}
			merged = !wasCopied
		}
		switch {
		case merged:
			return changes.NewWriter(tx, access.Operator, s.observe).RenumberUser(ctx, sameAddress, fields.ID)
		case user == nil:
			user = &models.User{ID: fields.ID, Role: cmp.Or(fields.Text("role"), access.DefaultRole), Status: access.ActiveStatus}
			return s.save(ctx, tx, access.Operator, user, fields, tx.CreateUser)
		case user.Email == access.PlaceholderEmail(user.ID) && sameAddress == nil:
			// An admin here may have chosen the stand-in's role and status.
			delete(fields.Values, "role")
			delete(fields.Values, "status")
			return s.save(ctx, tx, access.Operator, user, fields, tx.UpdateUser)
		}
		return nil
	})
	return merged, err
}

// orNil turns "not found" into a nil user.
func orNil(user *models.User, err error) (*models.User, error) {
	if errors.Is(err, models.ErrNotFound) {
		return nil, nil
	}
	return user, err
}
