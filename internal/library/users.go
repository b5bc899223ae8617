package library

import (
	"cmp"
	"context"
	"errors"
	"net/mail"
	"slices"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

var statuses = []string{access.ActiveStatus, "suspended", "archived", "draft", "invited"}

// CreateUsers adds all of the users or none, and returns their ids in order.
func (l *Library) CreateUsers(ctx context.Context, caller access.Caller, items []payload.Item) ([]string, error) {
	if err := cmp.Or(caller.Check(access.Create, query.Users), l.checkBatchSize(len(items))); err != nil {
		return nil, err
	}
	ids := make([]string, len(items))
	for i := range items {
		ids[i], items[i] = cmp.Or(items[i].ID, uuid.NewString()), l.withPasswordHashed(items[i])
	}
	return ids, l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		for i, item := range items {
			if _, err := tx.User(ctx, ids[i]); !errors.Is(err, models.ErrNotFound) {
				return cmp.Or(err, idTaken(query.Users, ids[i]))
			}
			user := &models.User{ID: ids[i], Role: access.DefaultRole, Status: access.ActiveStatus}
			if err := l.saveUser(ctx, tx, caller, user, item, tx.CreateUser); err != nil {
				return err
			}
		}
		return nil
	})
}

// UpdateUsers applies all of the edits or none. Anyone may edit their own profile.
func (l *Library) UpdateUsers(ctx context.Context, caller access.Caller, edits []Edit) (ids []string, err error) {
	if len(edits) == 1 && slices.Equal(edits[0].IDs, []string{caller.UserID}) {
		err = caller.CheckAccount(caller.UserID)
	} else {
		err = l.prepare(ctx, caller, access.Update, query.Users, edits)
	}
	if err != nil {
		return nil, err
	}
	for i := range edits {
		edits[i].Fields = l.withPasswordHashed(edits[i].Fields)
	}
	err = l.write(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		ids, err = eachItem(ctx, tx, query.Users, edits, func(id string, fields payload.Item) error {
			user, err := tx.User(ctx, id)
			if err != nil {
				return err
			}
			return l.saveUser(ctx, tx, caller, user, fields, tx.UpdateUser)
		})
		return cmp.Or(err, checkAdminRemains(ctx, tx))
	})
	return ids, err
}

// DeleteUsers removes users with their tokens and sessions. Their files stay.
func (l *Library) DeleteUsers(ctx context.Context, caller access.Caller, target Target) error {
	edits := []Edit{{Target: target}}
	if err := l.prepare(ctx, caller, access.Delete, query.Users, edits); err != nil {
		return err
	}
	return l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		_, err := eachItem(ctx, tx, query.Users, edits, func(id string, _ payload.Item) error { return tx.DeleteUser(ctx, id) })
		return cmp.Or(err, checkAdminRemains(ctx, tx))
	})
}

func checkAdminRemains(ctx context.Context, tx *models.Tx) error {
	remains, err := tx.HasUserWith(ctx, access.AdminRole, access.ActiveStatus)
	if err == nil && !remains {
		return apierror.Unprocessable.New("That would leave no active admin. Make another user an admin first.")
	}
	return err
}

// withPasswordHashed does the slow part before the transaction.
func (l *Library) withPasswordHashed(item payload.Item) payload.Item {
	if password := item.Text(payload.Password); password != "" {
		item = item.Clone()
		item.Values[payload.Password] = query.TextValue(l.accounts.HashPassword(password))
	}
	return item
}

func (l *Library) saveUser(ctx context.Context, tx *models.Tx, caller access.Caller, user *models.User, item payload.Item,
	save func(context.Context, *models.User) error,
) error {
	profile := item.Clone()
	delete(profile.Values, payload.Password)
	delete(profile.Values, payload.Token)
	profile, err := changesTo(user, profile, query.Users, caller)
	if err != nil {
		return err
	}
	for name, value := range profile.Values {
		models.Set(user, name, value)
	}
	if item.Has(payload.Password) {
		user.PasswordHash = nonZero(item.Text(payload.Password))
		err = tx.DeleteSessionsOf(ctx, user.ID, caller.Session)
	}
	if err := cmp.Or(err, l.checkUser(ctx, tx, caller, user, profile)); err != nil {
		return err
	}
	if err := save(ctx, user); err != nil || !item.Has(payload.Token) {
		return err
	}
	return setStaticToken(ctx, tx, caller, user.ID, item.Text(payload.Token))
}

func (l *Library) checkUser(ctx context.Context, tx *models.Tx, caller access.Caller, user *models.User, changes payload.Item) error {
	if address, err := mail.ParseAddress(user.Email); err != nil || address.Address != user.Email {
		return apierror.FailedValidation.New(`A user needs a valid "email".`).On("email")
	}
	if other, err := tx.UserByEmail(ctx, user.Email); err == nil && other.ID != user.ID {
		return apierror.NotUnique.New("Another user has the address %s.", user.Email).On("email")
	}
	if roles := l.accounts.RoleNames(); changes.Has("role") && !slices.Contains(roles, user.Role) {
		return apierror.InvalidForeignKey.New(`"role" must be one of %s.`, strings.Join(roles, ", ")).On("role")
	}
	if !slices.Contains(statuses, user.Status) {
		return apierror.InvalidPayload.New(`"status" must be one of %s.`, strings.Join(statuses, ", ")).On("status")
	}
	if avatar := changes.Text("avatar"); avatar != "" {
		if exists, err := tx.HasFile(ctx, avatar); !exists || permit(ctx, tx.Reader, caller, access.Read, query.Files, avatar) != nil {
			return apierror.InvalidForeignKey.New(`"avatar" must be the id of a file that you may read.`).On("avatar").Because(err)
		}
	}
	return nil
}

// setStaticToken is for admins only: the refusal of a token that is taken would
// let anyone else guess tokens.
func setStaticToken(ctx context.Context, tx *models.Tx, caller access.Caller, owner, secret string) error {
	if !caller.IsAdmin() {
		return apierror.Forbidden.New(`Only an admin may choose a "token". Use POST /users/me/tokens.`).On(payload.Token)
	}
	if err := tx.DeleteTokensNamed(ctx, owner, access.StaticTokenName); err != nil || secret == "" {
		return err
	}
	if _, _, err := tx.TokenOwner(ctx, access.HashToken(secret)); !errors.Is(err, models.ErrNotFound) {
		return cmp.Or[error](err, apierror.NotUnique.New("That token is in use.").On(payload.Token))
	}
	return tx.CreateToken(ctx, access.NewToken(owner, access.StaticTokenName, access.FilesScope, secret))
}
