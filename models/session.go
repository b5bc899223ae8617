package models

import "context"

// Session is one login. Only the hash of its current refresh token is stored.
type Session struct {
	ID          string
	Owner       string
	RefreshHash string
	ExpiresOn   int64
}

// Session returns the session with this id, or ErrNotFound.
func (r Reader) Session(ctx context.Context, id string) (*Session, error) {
	return take[Session](ctx, r, "id = ?", id)
}

// SessionByRefreshHash returns the session of a refresh token, or ErrNotFound.
func (r Reader) SessionByRefreshHash(ctx context.Context, hash string) (*Session, error) {
	return take[Session](ctx, r, "refresh_hash = ?", hash)
}

// SessionOwner returns the ID, Role and Status of a session's user, or
// ErrNotFound. It runs on every request of a session.
func (r Reader) SessionOwner(ctx context.Context, session string) (*User, error) {
	var user User
	err := r.lookUpOften(ctx, "SELECT u.id, u.role, u.status FROM filedock_sessions s JOIN filedock_users u ON u.id = s.owner WHERE s.id = $1",
		[]string{session}, &user.ID, &user.Role, &user.Status)
	return &user, err
}

// SaveSession adds or updates a session.
func (tx *Tx) SaveSession(ctx context.Context, session *Session) error {
	return tx.orm.WithContext(ctx).Save(session).Error
}

// DeleteSession ends a session.
func (tx *Tx) DeleteSession(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&Session{}).Error
}

// DeleteSessionsOf ends all of a user's sessions except the one with the given id.
func (tx *Tx) DeleteSessionsOf(ctx context.Context, owner, except string) error {
	return tx.orm.WithContext(ctx).Where("owner = ? AND id <> ?", owner, except).Delete(&Session{}).Error
}

// DeleteExpiredSessions removes the sessions that expired before millis.
func (tx *Tx) DeleteExpiredSessions(ctx context.Context, millis int64) error {
	return tx.orm.WithContext(ctx).Where("expires_on < ?", millis).Delete(&Session{}).Error
}
