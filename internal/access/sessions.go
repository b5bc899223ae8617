package access

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"filedock/internal/apierror"
	"filedock/internal/tools/ratelimit"
	"filedock/internal/tools/searchindex"
	"filedock/models"
)

// Login is the result of signing in or refreshing.
type Login struct {
	AccessToken string
	Lifetime    time.Duration
	// RefreshToken is "" in session mode, where the access token renews itself.
	RefreshToken string
}

const throttleWindow = 15 * time.Minute

// throttle counts failed logins by account and address together, by address, and by
// account. The last two allow ten times as many, so that someone who guesses from
// one address does not lock out the account's owner.
type throttle struct{ pair, address, account *ratelimit.Limiter }

func newThrottle(attempts int) throttle {
	return throttle{ratelimit.New(attempts, throttleWindow), ratelimit.New(10*attempts, throttleWindow), ratelimit.New(10*attempts, throttleWindow)}
}

// take counts an attempt before its password is checked, so that a burst cannot slip
// through. A successful login calls refund.
func (t throttle) take(email, address string) (refund func(), err error) {
	account := HashToken(searchindex.Fold(email))
	limiters, keys := []*ratelimit.Limiter{t.pair, t.address, t.account}, []string{account + address, address, account}
	taken := 0
	refund = func() {
		for i := range taken {
			limiters[i].Refund(keys[i])
		}
	}
	for ; taken < len(limiters); taken++ {
		if wait := limiters[taken].Take(keys[taken]); wait > 0 {
			refund()
			return nil, apierror.RequestsExceeded.New("There have been too many failed logins (LOGIN_ATTEMPTS).").After(wait)
		}
	}
	return refund, nil
}

// SignIn starts a session. address is the client's, for the throttle.
func (a *Accounts) SignIn(ctx context.Context, email, password, address string, sessionMode bool) (Login, error) {
	refund, err := a.throttle.take(email, address)
	if err != nil {
		return Login{}, err
	}
	user, err := a.db.UserByEmail(ctx, email)
	if errors.Is(err, models.ErrNotFound) {
		user = &models.User{}
	} else if err != nil {
		refund()
		return Login{}, err
	}
	wrong := apierror.InvalidCredentials.New("The e-mail address or the password is wrong, or the user is not active.")
	if !a.checkPassword(password, user.PasswordHash.V) || user.Status != ActiveStatus {
		return Login{}, wrong
	}
	refund()
	return a.issueLogin(ctx, sessionMode, func(ctx context.Context, tx *models.Tx) (*models.Session, error) {
		// Changing a password ends all sessions. If that happened since the check above,
		// this session must not start.
		current, err := tx.User(ctx, user.ID)
		if errors.Is(err, models.ErrNotFound) || err == nil && current.PasswordHash != user.PasswordHash {
			return nil, wrong
		} else if err != nil {
			return nil, err
		}
		return &models.Session{ID: uuid.NewString(), Owner: user.ID}, tx.DeleteExpiredSessions(ctx, a.now.Millis())
	})
}

// Refresh exchanges a refresh token, which works once, or a session's token.
func (a *Accounts) Refresh(ctx context.Context, token string, sessionMode bool) (Login, error) {
	return a.issueLogin(ctx, sessionMode, func(ctx context.Context, tx *models.Tx) (*models.Session, error) {
		return a.session(ctx, tx.Reader, token)
	})
}

// SignOut ends the session of a refresh token or session token, if there is one.
func (a *Accounts) SignOut(ctx context.Context, token string) error {
	session, err := a.session(ctx, a.db.Reader, token)
	if errors.Is(err, apierror.InvalidCredentials) {
		return nil
	} else if err != nil {
		return err
	}
	return a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error { return tx.DeleteSession(ctx, session.ID) })
}

func (a *Accounts) session(ctx context.Context, db models.Reader, token string) (*models.Session, error) {
	session, err := db.SessionByRefreshHash(ctx, HashToken(token))
	// Only a session cookie's token can refresh itself, never an ordinary access token.
	if c, invalid := a.parseJWT(token); invalid == nil && c.Issuer == issuer && c.Renews {
		session, err = db.Session(ctx, c.Session)
	}
	if errors.Is(err, models.ErrNotFound) || err == nil && session.ExpiresOn <= a.now.Millis() {
		return nil, apierror.InvalidCredentials.New("The token has expired, has been used already, or belongs to a session that has ended.")
	}
	return session, err
}

// issueLogin gives the session that find returns new tokens and a later expiry.
func (a *Accounts) issueLogin(ctx context.Context, sessionMode bool, find func(context.Context, *models.Tx) (*models.Session, error)) (Login, error) {
	login, lasts := Login{Lifetime: a.settings.AccessTokenTTL, RefreshToken: newSecret()}, a.settings.RefreshCookie.TTL
	hash := HashToken(login.RefreshToken)
	if sessionMode {
		login, lasts = Login{Lifetime: a.settings.SessionCookie.TTL}, a.settings.SessionCookie.TTL
	}
	err := a.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		session, err := find(ctx, tx)
		if err != nil {
			return err
		}
		user, err := tx.User(ctx, session.Owner)
		if err := checkActive(user, err); err != nil {
			return err
		}
		session.RefreshHash, session.ExpiresOn = hash, a.now.Millis()+lasts.Milliseconds()
		user.LastAccess.V, user.LastAccess.Valid = a.now.Millis(), true
		if login.AccessToken, err = a.signJWT(user, session.ID, login.Lifetime, sessionMode); err != nil {
			return err
		}
		if err := tx.SaveSession(ctx, session); err != nil {
			return err
		}
		return tx.UpdateUser(ctx, user)
	})
	return login, err
}
