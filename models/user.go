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
	// UsedBytes is the total size of the user's files. The database keeps it.
	UsedBytes int64 `gorm:"->"`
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

// HasUserWith reports whether any user has this role and status.
func (r Reader) HasUserWith(ctx context.Context, role, status string) (bool, error) {
	return r.exists(ctx, "SELECT 1 FROM filedock_users WHERE role = $1 AND status = $2", role, status)
}

// CreateUser adds a user.
func (tx *Tx) CreateUser(ctx context.Context, user *User) error {
	user.EmailFolded = searchindex.Fold(user.Email)
	return tx.orm.WithContext(ctx).Create(user).Error
}

// UpdateUser stores a user who was read in this transaction.
func (tx *Tx) UpdateUser(ctx context.Context, user *User) error {
	user.EmailFolded = searchindex.Fold(user.Email)
	return tx.orm.WithContext(ctx).Select("*").Omit("id").Updates(user).Error
}

// DeleteUser removes a user, if they exist, with their tokens and sessions.
func (tx *Tx) DeleteUser(ctx context.Context, id string) error {
	_, err := tx.exec(ctx, "DELETE FROM filedock_users WHERE id = $1", id)
	return err
}
