package models

import (
	"context"
	"database/sql"

	"filedock/internal/searchindex"
)

// User is an account.
type User struct {
	ID        string
	FirstName sql.Null[string]
	LastName  sql.Null[string]
	Email     string
	// EmailFolded is derived from Email whenever the user is saved.
	EmailFolded  string
	PasswordHash sql.Null[string]
	Location     sql.Null[string]
	Title        sql.Null[string]
	Description  sql.Null[string]
	Avatar       sql.Null[string]
	Language     sql.Null[string]
	Status       string
	Role         string
	LastAccess   sql.Null[int64]
}

// Token is an API token. Only the hash of its secret is kept.
type Token struct {
	ID        string
	Hash      string
	Owner     string
	Name      string
	CreatedOn int64
}

// User returns the user with this id, or ErrNotFound.
func (r Reader) User(ctx context.Context, id string) (*User, error) {
	return take[User](ctx, r, "id = ?", id)
}

// UserByEmail returns the user with this address in any case, or ErrNotFound.
func (r Reader) UserByEmail(ctx context.Context, email string) (*User, error) {
	return take[User](ctx, r, "email_folded = ?", searchindex.Fold(email))
}

// HasUsers reports whether any user exists.
func (r Reader) HasUsers(ctx context.Context) (bool, error) {
	return r.exists(ctx, "SELECT 1 FROM filedock_users")
}

// TokenOwner returns the ID, Role and Status of the user whose token has this
// hash, or ErrNotFound. Every request reads it, so it goes without GORM.
func (r Reader) TokenOwner(ctx context.Context, hash string) (*User, error) {
	var user User
	// Watching for cancellation would cost more than the lookup.
	err := r.conn.QueryRowContext(context.WithoutCancel(ctx), `SELECT u.id, u.role, u.status
		FROM filedock_tokens t JOIN filedock_users u ON u.id = t.owner WHERE t.hash = $1`, hash).
		Scan(&user.ID, &user.Role, &user.Status)
	if err != nil {
		return nil, notFound(err)
	}
	return &user, nil
}

// CreateUser adds a user.
func (tx *Tx) CreateUser(ctx context.Context, user *User) error {
	user.EmailFolded = searchindex.Fold(user.Email)
	return tx.orm.WithContext(ctx).Create(user).Error
}

// CreateToken adds a token.
func (tx *Tx) CreateToken(ctx context.Context, token *Token) error {
	return tx.orm.WithContext(ctx).Create(token).Error
}
