package access

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"

	"github.com/google/uuid"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/null"
	"filedock/models"
)

// ActiveStatus is the one status in which a user can act.
const ActiveStatus = "active"

// SuspendedStatus is the status of a user who has been locked out.
const SuspendedStatus = "suspended"

// Accounts turns credentials into callers. A suspension or a revocation holds
// from the next request, on every server.
type Accounts struct {
	secret   []byte
	now      clock.Clock
	db       *models.DB
	settings config.Access
	roles    map[string]*Role
	throttle throttle
	// hashers limits how many passwords are hashed at once, which bounds memory and CPU.
	hashers chan struct{}
}

// NewAccounts checks the roles, and generates the secret if there is none yet.
func NewAccounts(ctx context.Context, db *models.DB, settings config.Access, now clock.Clock) (*Accounts, error) {
	roles, err := compileRoles(settings.Roles)
	if err != nil {
		return nil, err
	}
	for id, name := range settings.DirectusRoles {
		if roles[name] == nil {
			return nil, fmt.Errorf("DIRECTUS_ROLES: %s: there is no role %q", id, name)
		}
	}
	secret := settings.Secret
	if secret == "" {
		if secret, err = db.Remember(ctx, "secret", newSecret()+newSecret()); err != nil {
			return nil, err
		}
	}
	return &Accounts{
		secret: []byte(secret), now: now, db: db, settings: settings, roles: roles,
		throttle: newThrottle(settings.LoginAttempts), hashers: make(chan struct{}, runtime.GOMAXPROCS(0)),
	}, nil
}

// Role returns a role by name. One that the settings no longer have may do nothing.
func (a *Accounts) Role(name string) Role {
	if role := a.roles[name]; role != nil {
		return *role
	}
	return Role{Name: name}
}

// HasQuotas reports whether any role has a quota.
func (a *Accounts) HasQuotas() bool {
	for _, role := range a.roles {
		if role.Quota > 0 {
			return true
		}
	}
	return false
}

// RulesRead reports whether any role's rules depend on this field of users.
func (a *Accounts) RulesRead(userField string) bool {
	for _, role := range a.roles {
		if role.userFields[userField] {
			return true
		}
	}
	return false
}

// RoleNames lists the roles.
func (a *Accounts) RoleNames() []string { return slices.Sorted(maps.Keys(a.roles)) }

var errBadToken = apierror.InvalidCredentials.New("The token is unknown or has been revoked, or its user is not active.")

// Authenticate returns the caller that a token stands for. Without a token it is the public.
func (a *Accounts) Authenticate(ctx context.Context, secret string) (Caller, error) {
	if secret == "" {
		return Caller{Role: a.Role(PublicRole), LinkTTL: a.settings.LinkTTL}, nil
	}
	refusal := error(errBadToken)
	if looksLikeJWT(secret) {
		var caller Caller
		if caller, refusal = a.authenticateJWT(ctx, secret); !errors.Is(refusal, apierror.InvalidToken) {
			return caller, refusal
		}
	}
	user, token, err := a.db.TokenOwner(ctx, HashToken(secret))
	if errors.Is(err, models.ErrNotFound) {
		return Caller{}, refusal
	}
	caller, err := a.caller(ctx, user, err)
	caller.Token = token
	return caller, err
}

// Resume returns the caller for a job that a user queued earlier, perhaps with an
// API token. Their permissions are those of now, not of when it was queued.
func (a *Accounts) Resume(ctx context.Context, userID, tokenID string) (Caller, error) {
	if userID == "" {
		return a.Authenticate(ctx, "")
	}
	user, err := a.db.User(ctx, userID)
	var token *models.Token
	if err == nil && tokenID != "" {
		token, err = a.db.Token(ctx, tokenID)
	}
	caller, err := a.caller(ctx, user, err)
	caller.Token = token
	return caller, err
}

// caller turns the result of looking up a user into a Caller, or a refusal.
func (a *Accounts) caller(ctx context.Context, user *models.User, err error) (Caller, error) {
	if err := checkActive(user, err); err != nil {
		return Caller{}, err
	}
	caller := Caller{UserID: user.ID, Role: a.Role(user.Role), LinkTTL: a.settings.LinkTTL}
	// The caller can outlive the request, as when a resumable upload is being joined.
	ctx = context.WithoutCancel(ctx)
	caller.user = sync.OnceValues(func() (*models.User, error) {
		profile, err := a.db.User(ctx, user.ID)
		return profile, checkActive(profile, err)
	})
	// Rules are also checked inside write transactions, which must not wait for a read
	// connection. So a profile that they need is read now.
	if caller.Role.usesProfile {
		if _, err := caller.user(); err != nil {
			return Caller{}, err
		}
	}
	return caller, nil
}

// checkActive takes the result of looking up a user.
func checkActive(user *models.User, err error) error {
	if errors.Is(err, models.ErrNotFound) || err == nil && user.Status != ActiveStatus {
		return errBadToken
	}
	return err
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
			ID: uuid.NewString(), Email: created.Email, Role: AdminRole, Status: ActiveStatus,
			FirstName: null.Of("Admin"), LastName: null.Of("User"), PasswordHash: null.Of(a.HashPassword(created.Password)),
		}
		if err := tx.CreateUser(ctx, user); err != nil {
			return err
		}
		return tx.CreateToken(ctx, a.NewToken(user.ID, StaticTokenName, FilesScope, created.Token))
	})
	return created, err
}
