package users

import (
	"context"
	"errors"
	"net/mail"
	"slices"
	"strings"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

var statuses = []string{access.ActiveStatus, access.SuspendedStatus, "archived", "draft", "invited"}

// withPasswordHashed runs before the transaction, because hashing is slow on purpose.
func (s *Service) withPasswordHashed(item payload.Item) payload.Item {
	if password := item.Text(payload.Password); password != "" {
		item = item.Clone()
		item.Values[payload.Password] = query.TextValue(s.accounts.HashPassword(password))
	}
	return item
}

// save applies an item, whose password is hashed already, to a user. It then
// checks the result and passes it to store.
func (s *Service) save(ctx context.Context, tx *models.Tx, caller access.Caller, user *models.User, item payload.Item,
	store func(context.Context, *models.User) error,
) error {
	profile := item.Clone()
	delete(profile.Values, payload.Password)
	delete(profile.Values, payload.Token)
	profile, err := edits.ChangedFields(user, profile, query.Users, caller)
	if err != nil {
		return err
	}
	if err := s.checkTrustedFields(caller, user, profile); err != nil {
		return err
	}
	for name, value := range profile.Values {
		models.Set(user, name, value)
	}
	if item.Has(payload.Password) {
		user.PasswordHash = null.IfZero(item.Text(payload.Password))
		if err := tx.DeleteSessionsOf(ctx, user.ID, caller.Session); err != nil {
			return err
		}
	}
	if err := s.validate(ctx, tx, caller, user, profile); err != nil {
		return err
	}
	if err := store(ctx, user); err != nil || !item.Has(payload.Token) {
		return err
	}
	return s.setStaticToken(ctx, tx, caller, user.ID, item.Text(payload.Token))
}

func (s *Service) validate(ctx context.Context, tx *models.Tx, caller access.Caller, user *models.User, changed payload.Item) error {
	if address, err := mail.ParseAddress(user.Email); err != nil || address.Address != user.Email {
		return apierror.FailedValidation.New(`A user needs a valid "email".`).On("email")
	}
	if other, err := orNil(tx.UserByEmail(ctx, user.Email)); err != nil {
		return err
	} else if other != nil && other.ID != user.ID {
		return apierror.NotUnique.New("Another user has the address %s.", user.Email).On("email")
	}
	if roles := s.accounts.RoleNames(); changed.Has("role") && !slices.Contains(roles, user.Role) {
		return apierror.InvalidForeignKey.New(`"role" must be one of %s.`, strings.Join(roles, ", ")).On("role")
	}
	if !slices.Contains(statuses, user.Status) {
		return apierror.InvalidPayload.New(`"status" must be one of %s.`, strings.Join(statuses, ", ")).On("status")
	}
	if avatar := changed.Text("avatar"); avatar != "" {
		return checkAvatar(ctx, tx, caller, avatar)
	}
	return nil
}

func checkAvatar(ctx context.Context, tx *models.Tx, caller access.Caller, id string) error {
	exists, err := tx.HasFile(ctx, id)
	if err != nil {
		return err
	}
	if exists {
		if err := caller.Permit(ctx, tx.Reader, access.Read, query.Files, id); !errors.Is(err, apierror.Forbidden) {
			return err
		}
	}
	return apierror.InvalidForeignKey.New(`"avatar" must be the id of a file that you may read.`).On("avatar")
}

// checkTrustedFields keeps users from widening their own access by editing a field
// that a rule reads. It drops a blank that a form sent for such a field that is null.
func (s *Service) checkTrustedFields(caller access.Caller, user *models.User, changed payload.Item) error {
	if caller.IsAdmin() {
		return nil
	}
	for name, value := range changed.Values {
		if !s.accounts.RulesRead(name) {
			continue
		}
		if value.Text() != models.Get(user, name).Text() {
			return apierror.Forbidden.New("Only an admin may change %q, because an access rule depends on it.", name).On(name)
		}
		delete(changed.Values, name)
	}
	return nil
}

// setStaticToken is for admins only. It refuses a token that is in use, which
// would let anyone else test guesses at other users' tokens.
func (s *Service) setStaticToken(ctx context.Context, tx *models.Tx, caller access.Caller, owner, secret string) error {
	if !caller.IsAdmin() {
		return apierror.Forbidden.New(`Only an admin may choose a "token". Use POST /users/me/tokens.`).On(payload.Token)
	}
	if err := tx.DeleteTokensNamed(ctx, owner, access.StaticTokenName); err != nil || secret == "" {
		return err
	}
	if _, _, err := tx.TokenOwner(ctx, access.HashToken(secret)); err == nil {
		return apierror.NotUnique.New("That token is in use.").On(payload.Token)
	} else if !errors.Is(err, models.ErrNotFound) {
		return err
	}
	return tx.CreateToken(ctx, s.accounts.NewToken(owner, access.StaticTokenName, access.FilesScope, secret))
}
