package models

import (
	"context"
	"database/sql"

	"filedock/internal/tools/searchindex"
	"filedock/query"
)

// User is an account.
type User struct {
	ID        string
	FirstName sql.Null[string]
	LastName  sql.Null[string]
	Email     string
	// EmailFolded is Email case-folded. It is recomputed whenever the user is saved.
	EmailFolded  string           `catalogue:"-"`
	PasswordHash sql.Null[string] `catalogue:"-"`
	Location     sql.Null[string]
	Title        sql.Null[string]
	Description  sql.Null[string]
	Avatar       sql.Null[string]
	Language     sql.Null[string]
	Status       string
	Role         string
	LastAccess   sql.Null[int64]
	// UsedBytes is the total size of the user's files. Database triggers maintain it.
	UsedBytes int64 `gorm:"->" catalogue:"-"`
}

// User returns the user with this id, or ErrNotFound.
func (r Reader) User(ctx context.Context, id string) (*User, error) {
	return take[User](ctx, r, "id = ?", id)
}

// UserByEmail returns the user with this e-mail address, ignoring letter case, or
// ErrNotFound.
func (r Reader) UserByEmail(ctx context.Context, email string) (*User, error) {
	return take[User](ctx, r, "email_folded = ?", searchindex.Fold(email))
}

// Users returns every user, sorted by e-mail address.
func (r Reader) Users(ctx context.Context) (users []User, err error) {
	err = r.orm.WithContext(ctx).Order("email_folded").Find(&users).Error
	return users, err
}

// HasUsers reports whether any user exists.
func (r Reader) HasUsers(ctx context.Context) (bool, error) {
	return has[User](ctx, r, "")
}

// HasUserWith reports whether any user has this role and status.
func (r Reader) HasUserWith(ctx context.Context, role, status string) (bool, error) {
	return has[User](ctx, r, "role = ? AND status = ?", role, status)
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
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&User{}).Error
}

// RenumberUser changes a user's id to an unused one, and updates every reference
// to it. The caller must have read the user in this transaction.
func (tx *Tx) RenumberUser(ctx context.Context, user *User, id string) error {
	former := user.ID
	// The old and new records coexist for a moment, so free the unique e-mail address
	// first.
	if err := tx.orm.WithContext(ctx).Model(&User{}).Where("id = ?", former).Update("email_folded", former).Error; err != nil {
		return err
	}
	user.ID = id
	if err := tx.CreateUser(ctx, user); err != nil {
		return err
	}
	for _, reference := range userReferences() {
		referring := tx.orm.WithContext(ctx).Table(naming.TablePrefix+reference.table).Where(reference.column+" = ?", former)
		if err := referring.Update(reference.column, id).Error; err != nil {
			return err
		}
	}
	return tx.DeleteUser(ctx, former)
}

type tableColumn struct{ table, column string }

// userReferences returns the columns that hold a user's id: the catalogue's
// relations to users, and the columns that clients cannot query.
func userReferences() []tableColumn {
	var references []tableColumn
	for _, collection := range []*query.Collection{query.Files, query.Trash, query.Folders, query.Users} {
		for field := range collection.Fields() {
			if field.Relation == query.Users {
				references = append(references, tableColumn{collection.Name(), field.Name})
			}
		}
	}
	for _, table := range []string{"tokens", "sessions", "resumables", "imports"} {
		references = append(references, tableColumn{table, "owner"})
	}
	return append(references, tableColumn{"files", "contents_by"}, tableColumn{"trash", "contents_by"},
		tableColumn{"versions", "uploaded_by"}, tableColumn{"versions", "replaced_by"})
}
