package access

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/google/uuid"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/models"
	"filedock/query"
)

const activeStatus = "active"

// Accounts manages users and their credentials.
type Accounts struct {
	db *models.DB
}

// NewAccounts returns the accounts kept in db.
func NewAccounts(db *models.DB) *Accounts { return &Accounts{db} }

// Authenticate returns the caller that a token stands for. No token is the public.
func (a *Accounts) Authenticate(ctx context.Context, token string) (Caller, error) {
	if token == "" {
		return Caller{}, nil
	}
	user, err := a.db.TokenOwner(ctx, hashToken(token))
	if errors.Is(err, models.ErrNotFound) || err == nil && user.Status != activeStatus {
		return Caller{}, apierror.InvalidCredentials.New("The token is unknown or has been revoked.")
	} else if err != nil {
		return Caller{}, err
	}
	return Caller{UserID: user.ID, Role: user.Role}, nil
}

// CreateFirstAdmin creates the admin if there are no users, and returns the
// credentials with the missing ones generated. Otherwise it returns nil.
func (a *Accounts) CreateFirstAdmin(ctx context.Context, given config.Admin) (created *config.Admin, err error) {
	err = a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		if hasUsers, err := tx.HasUsers(ctx); hasUsers || err != nil {
			return err
		}
		created = &config.Admin{Email: given.Email, Password: cmp.Or(given.Password, newSecret()), Token: cmp.Or(given.Token, newSecret())}
		user := &models.User{
			ID: uuid.NewString(), Email: created.Email, Role: AdminRole, Status: activeStatus,
			FirstName: some("Admin"), LastName: some("User"), PasswordHash: some(hashPassword(created.Password)),
		}
		if err := tx.CreateUser(ctx, user); err != nil {
			return err
		}
		return tx.CreateToken(ctx, newToken(user.ID, "first start", created.Token))
	})
	return created, err
}

// IssueToken adds a token for the user with this address, and returns its secret.
func (a *Accounts) IssueToken(ctx context.Context, email, name string) (string, error) {
	secret := newSecret()
	return secret, a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		user, err := tx.UserByEmail(ctx, email)
		if err != nil {
			return fmt.Errorf("find the user %s: %w", email, err)
		}
		return tx.CreateToken(ctx, newToken(user.ID, name, secret))
	})
}

func newToken(owner, name, secret string) *models.Token {
	return &models.Token{ID: uuid.NewString(), Hash: hashToken(secret), Owner: owner, Name: name, CreatedOn: time.Now().UnixMilli()}
}

func some(text string) sql.Null[string] { return sql.Null[string]{V: text, Valid: true} }

var roleVariable = regexp.MustCompile(`^\$CURRENT_(ROLES?|USER\.role)(\.id|\.name)?$`)

// Variables resolves the $CURRENT_ variables of filters for one caller.
func (a *Accounts) Variables(ctx context.Context, caller Caller) func(string) (query.Value, bool) {
	return func(name string) (query.Value, bool) {
		field, ofUser := strings.CutPrefix(name, "$CURRENT_USER.")
		var text string
		switch {
		case name == "$CURRENT_USER":
			text = caller.UserID
		case roleVariable.MatchString(name):
			text = caller.Role
		case !ofUser || query.Users.Field(field) == nil || query.Users.Field(field).Kind == query.Time:
			return query.Value{}, false
		default:
			// A user who cannot be read has no values, which matches nothing.
			if user, err := a.db.User(ctx, caller.UserID); err == nil {
				return models.Get(user, field), true
			}
		}
		if text == "" {
			return query.Value{}, true
		}
		return query.TextValue(text), true
	}
}
