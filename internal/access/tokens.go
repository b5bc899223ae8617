package access

import (
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"

	"filedock/internal/apierror"
	"filedock/models"
)

// StaticTokenName is the name of the token that a user's "token" field sets.
const StaticTokenName = "static"

const (
	maxTokens    = 100
	maxTokenName = 255
)

// NewToken returns the record for a secret.
func (a *Accounts) NewToken(owner, name, scope, secret string) *models.Token {
	return &models.Token{ID: uuid.NewString(), Hash: HashToken(secret), Owner: owner, Name: name, Scope: scope, CreatedOn: a.now.Millis()}
}

// CheckAccount refuses all but the user with this id and admins.
func (c Caller) CheckAccount(userID string) error {
	switch {
	case c.UserID == "" && !c.IsAdmin():
		return apierror.InvalidCredentials.New("You are not signed in.")
	case c.isUploader():
		return apierror.Forbidden.New("A token with the scope %q cannot manage an account.", UploadScope)
	case c.UserID != userID && !c.IsAdmin():
		return apierror.Forbidden.New("Only an admin may manage another user's account.")
	}
	return nil
}

// IssueToken adds a token for a user, and returns its secret, which is not kept.
func (a *Accounts) IssueToken(ctx context.Context, caller Caller, owner, name, scope string) (*models.Token, string, error) {
	if err := caller.CheckAccount(owner); err != nil {
		return nil, "", err
	}
	if strings.TrimSpace(name) == "" || utf8.RuneCountInString(name) > maxTokenName || strings.ContainsRune(name, 0) {
		return nil, "", apierror.InvalidPayload.New(`A token needs a "name" of up to %d characters.`, maxTokenName).On("name")
	}
	if scope != FilesScope && scope != UploadScope {
		return nil, "", apierror.InvalidPayload.New(`"scope" must be %q or %q.`, FilesScope, UploadScope).On("scope")
	}
	secret := newSecret()
	token := a.NewToken(owner, name, scope, secret)
	return token, secret, a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		if _, err := tx.User(ctx, owner); errors.Is(err, models.ErrNotFound) {
			return apierror.Forbidden.New("There is no user %s.", owner)
		} else if err != nil {
			return err
		}
		if existing, err := tx.Tokens(ctx, owner); err != nil {
			return err
		} else if len(existing) >= maxTokens {
			return apierror.InvalidPayload.New("A user can have at most %d tokens. Revoke one first.", maxTokens)
		}
		return tx.CreateToken(ctx, token)
	})
}

// Tokens lists a user's tokens, oldest first.
func (a *Accounts) Tokens(ctx context.Context, caller Caller, owner string) ([]models.Token, error) {
	if err := caller.CheckAccount(owner); err != nil {
		return nil, err
	}
	return a.db.Tokens(ctx, owner)
}

// RevokeToken removes one of a user's tokens.
func (a *Accounts) RevokeToken(ctx context.Context, caller Caller, owner, id string) error {
	if err := caller.CheckAccount(owner); err != nil {
		return err
	}
	return a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		token, err := tx.Token(ctx, id)
		if errors.Is(err, models.ErrNotFound) || err == nil && token.Owner != owner {
			return apierror.Forbidden.New("That user has no token %s.", id)
		} else if err != nil {
			return err
		}
		return tx.DeleteToken(ctx, id)
	})
}
