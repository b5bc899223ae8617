package library

import (
	"cmp"
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/payload"
	"filedock/models"
)

// CopyFolder adds a folder of another system, or makes the one with its id like
// it. It reports whether anything changed.
func (l *Library) CopyFolder(ctx context.Context, fields payload.Item) (changed bool, err error) {
	if _, err := payload.ID(fields.ID); err != nil {
		return false, err
	}
	folder, err := l.db.Folder(ctx, fields.ID)
	if err == nil && folder.Name == fields.Text("name") && folder.Parent.V == fields.Text("parent") {
		return false, nil
	}
	return true, l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		_, err := saveRelatedFolder(ctx, tx, access.Operator, fields)
		return err
	})
}

// CopyUser adds a user of another system, without a password. One who is here
// under the same address is the same person: they take the other system's id, and
// merged is true. Otherwise a user who is here changes only if nothing but their
// id was known.
func (l *Library) CopyUser(ctx context.Context, fields payload.Item) (merged bool, err error) {
	if _, err := payload.ID(fields.ID); err != nil {
		return false, err
	}
	err = l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		user, err := tx.User(ctx, fields.ID)
		namesake, namesakeErr := tx.UserByEmail(ctx, fields.Text("email"))
		for _, err := range []error{err, namesakeErr} {
			if err != nil && !errors.Is(err, models.ErrNotFound) {
				return err
			}
		}
		if user == nil && namesake != nil {
			// One who came from there with another id is someone else, who once had the address.
			isOther, err := tx.CameWithCopies(ctx, namesake.ID)
			if merged = !isOther; err != nil {
				return err
			}
		}
		switch {
		case merged:
			return tx.RenumberUser(ctx, namesake, fields.ID)
		case user == nil:
			user = &models.User{ID: fields.ID, Role: cmp.Or(fields.Text("role"), access.DefaultRole), Status: access.ActiveStatus}
			return l.saveUser(ctx, tx, access.Operator, user, fields, tx.CreateUser)
		case user.Email == access.PlaceholderEmail(user.ID) && namesake == nil:
			// An admin here may have set these.
			delete(fields.Values, "role")
			delete(fields.Values, "status")
			return l.saveUser(ctx, tx, access.Operator, user, fields, tx.UpdateUser)
		}
		return nil
	})
	return merged, err
}
