package access

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"

	"filedock/internal/apierror"
	"filedock/models"
)

const (
	issuer         = "filedock"
	directusIssuer = "directus"
)

// claims has Directus's names, which frontends read.
type claims struct {
	jwt.RegisteredClaims
	User        string `json:"id"`
	Role        string `json:"role"`
	AdminAccess bool   `json:"admin_access"`
	Session     string `json:"session,omitempty"`
	// Renews marks the token of a session cookie.
	Renews bool `json:"renews,omitempty"`
}

func looksLikeJWT(token string) bool {
	return strings.HasPrefix(token, "eyJ") && strings.Count(token, ".") == 2
}

func (a *Accounts) signJWT(user *models.User, session string, lifetime time.Duration, renews bool) (string, error) {
	issued := a.now()
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer: issuer, ID: newSecret(), IssuedAt: jwt.NewNumericDate(issued), ExpiresAt: jwt.NewNumericDate(issued.Add(lifetime)),
		},
		User: user.ID, Role: user.Role, AdminAccess: user.Role == AdminRole, Session: session, Renews: renews,
	}).SignedString(a.jwtKey())
}

// jwtKey is derived from the secret, so that a Directus with the same SECRET does
// not accept our tokens.
func (a *Accounts) jwtKey() []byte { return a.mac("jwt") }

func (a *Accounts) parseJWT(token string) (*claims, error) {
	parsed := &claims{}
	_, err := jwt.ParseWithClaims(token, parsed, func(*jwt.Token) (any, error) {
		switch {
		case parsed.Issuer == issuer:
			return a.jwtKey(), nil
		case parsed.Issuer == directusIssuer && a.settings.AcceptDirectusTokens:
			return a.secret, nil
		}
		return nil, jwt.ErrTokenInvalidIssuer
	}, jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Alg()}), jwt.WithExpirationRequired(), jwt.WithTimeFunc(a.now))
	switch {
	case errors.Is(err, jwt.ErrTokenExpired):
		return nil, apierror.TokenExpired.New("The token has expired. Refresh it, or sign in again.")
	case err != nil || uuid.Validate(parsed.User) != nil:
		return nil, apierror.InvalidToken.New("The token was not issued by this server.")
	}
	return parsed, nil
}

func (a *Accounts) authenticateJWT(ctx context.Context, token string) (Caller, error) {
	c, err := a.parseJWT(token)
	if err != nil {
		return Caller{}, err
	}
	if c.Issuer == directusIssuer {
		user, err := a.directusUser(ctx, c)
		return a.caller(ctx, user, err)
	}
	user, err := a.db.SessionOwner(ctx, c.Session)
	caller, err := a.caller(ctx, user, err)
	caller.Session = c.Session
	return caller, err
}

// directusUser returns the record of the Directus user in a token, and creates it at
// first sight, so that files can refer to it and an admin here can suspend it. The
// role always comes from the token.
func (a *Accounts) directusUser(ctx context.Context, c *claims) (*models.User, error) {
	id, role := strings.ToLower(c.User), cmp.Or(a.settings.DirectusRoles[c.Role], PublicRole)
	if c.AdminAccess {
		role = AdminRole
	}
	user, err := a.db.User(ctx, id)
	if errors.Is(err, models.ErrNotFound) || err == nil && user.Role != role && !user.PasswordHash.Valid {
		err = a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
			if user, err = tx.User(ctx, id); errors.Is(err, models.ErrNotFound) {
				user = &models.User{ID: id, Email: PlaceholderEmail(id), Role: role, Status: ActiveStatus}
				return tx.CreateUser(ctx, user)
			} else if err != nil {
				return err
			}
			user.Role = role
			return tx.UpdateUser(ctx, user)
		})
	}
	if err == nil {
		user.Role = role
	}
	return user, err
}

// PlaceholderEmail is the address of a user whose own is not known.
func PlaceholderEmail(id string) string { return id + "@users.invalid" }
