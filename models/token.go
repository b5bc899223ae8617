package models

import "context"

// Token is an API token. Only the hash of its secret is kept.
type Token struct {
	ID        string
	Hash      string
	Owner     string
	Name      string
	Scope     string
	CreatedOn int64
}

// TokenOwner returns the token with this hash, and the ID, Role and Status of its
// user, or ErrNotFound. It runs on every request with a token.
func (r Reader) TokenOwner(ctx context.Context, hash string) (*User, *Token, error) {
	user, token := &User{}, &Token{Hash: hash}
	// Without the cast, SQLite would plan the statement again at each use.
	err := r.lookUpOften(ctx, `SELECT u.id, u.role, u.status, t.id, t.name, t.scope
		FROM filedock_tokens t JOIN filedock_users u ON u.id = t.owner WHERE t.hash = CAST($1 AS TEXT)`,
		[]string{hash}, &user.ID, &user.Role, &user.Status, &token.ID, &token.Name, &token.Scope)
	token.Owner = user.ID
	return user, token, err
}

// Token returns the token with this id, or ErrNotFound.
func (r Reader) Token(ctx context.Context, id string) (*Token, error) {
	return take[Token](ctx, r, "id = ?", id)
}

// Tokens returns a user's tokens, oldest first.
func (r Reader) Tokens(ctx context.Context, owner string) (tokens []Token, err error) {
	err = r.orm.WithContext(ctx).Where("owner = ?", owner).Order("created_on, id").Find(&tokens).Error
	return tokens, err
}

// CreateToken adds a token.
func (tx *Tx) CreateToken(ctx context.Context, token *Token) error {
	return tx.orm.WithContext(ctx).Create(token).Error
}

// DeleteToken revokes a token.
func (tx *Tx) DeleteToken(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&Token{}).Error
}

// DeleteTokensNamed revokes all of a user's tokens that have this name.
func (tx *Tx) DeleteTokensNamed(ctx context.Context, owner, name string) error {
	return tx.orm.WithContext(ctx).Where("owner = ? AND name = ?", owner, name).Delete(&Token{}).Error
}
