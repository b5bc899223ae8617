// Package access turns credentials into a [Caller], and decides what a caller may
// do. It owns roles, logins, sessions, API tokens and signed links. It never
// changes a file or folder; editing users belongs to package users.
package access

import (
	"regexp"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/models"
	"filedock/query"
)

// The scopes of an API token.
const (
	FilesScope  = "files"
	UploadScope = "upload"
)

// Caller is who a request acts as. The zero value may do nothing.
type Caller struct {
	// UserID is "" for the public.
	UserID string
	Role   Role
	// Token is the API token in use, and Session the login, if either is.
	Token   *models.Token
	Session string
	// LinkTTL is how long the signed links in this request's answer last.
	LinkTTL time.Duration

	grant grant
	// user reads the caller's own record, for $CURRENT_USER.field.
	user func() (*models.User, error)
}

// Operator is the caller for the command line and the server's own work. It may do
// everything, since whoever runs those can reach the data anyway. It has no account.
var Operator = Caller{Role: Role{Name: AdminRole}}

// grant is the extra access that a file token or a signed link gives to one file.
type grant struct {
	level level
	// file is "" for the files that this request creates.
	file string
}

type level uint8

const (
	contentsOnly level = iota + 1
	wholeRecord
	writable
)

// IsAdmin reports whether the caller may do everything.
func (c Caller) IsAdmin() bool { return c.Role.Name == AdminRole && !c.isUploader() }

func (c Caller) isUploader() bool { return c.Token != nil && c.Token.Scope == UploadScope }

// rule returns the items to which the caller may do this. Every check of a read or
// a write goes through it.
func (c Caller) rule(action Action, collection *query.Collection) query.Rule {
	onFiles := collection == query.Files
	switch {
	case collection == query.Trash:
		return c.rule(Read, query.Files).And(c.rule(Delete, query.Files))
	case onFiles && action == Read && c.grant.level >= wholeRecord && c.grant.file != "":
		// The id is a checked UUID, so the filter always parses.
		filter, _ := query.FromURL("filter[id][_eq]=" + c.grant.file)
		return query.Rule{Allowed: true, Filter: filter}
	case c.isUploader() && (!onFiles || action != Create && c.grant.level != writable):
		return query.Rule{}
	case c.Role.Name == AdminRole:
		return query.Rule{Allowed: true}
	}
	return c.Role.rules[permission{action, collection}]
}

// Check refuses a caller who may do this to no item at all.
func (c Caller) Check(action Action, collection *query.Collection) error {
	switch {
	case c.rule(action, collection).Allowed:
		return nil
	case c.UserID == "":
		return apierror.Forbidden.New(`You need to sign in to %s %s: send "Authorization: Bearer <token>".`, action, collection.Name())
	case collection == query.Trash && !c.isUploader():
		return apierror.Forbidden.New("The trash is for roles that may both read and delete files, and the role %q may not.", c.Role.Name)
	case c.isUploader():
		return apierror.Forbidden.New("A token with the scope %q only creates files. To touch one, add its file_token.", UploadScope)
	}
	return apierror.Forbidden.New("The role %q may not %s %s.", c.Role.Name, action, collection.Name())
}

// MayAlways reports whether the caller may do this to every item.
func (c Caller) MayAlways(action Action, collection *query.Collection) bool {
	return c.rule(action, collection).IsUnconditional()
}

// Parse returns a query that sees only what the caller may read, at every depth.
func (c Caller) Parse(collection *query.Collection, params query.Params, limits config.Query) (*query.Query, error) {
	return c.parse(Read, collection, params, limits)
}

// Permitted returns a query for all the items to which the caller may do this.
func (c Caller) Permitted(action Action, collection *query.Collection) (*query.Query, error) {
	return c.parse(action, collection, idsOnly, config.Query{LimitDefault: query.Unlimited, LimitMax: query.Unlimited})
}

var idsOnly, _ = query.FromURL("fields=id")

func (c Caller) parse(action Action, collection *query.Collection, params query.Params, limits config.Query) (*query.Query, error) {
	var lookupErr error
	variable := func(name string) (query.Value, bool) {
		value, known, err := c.variable(name)
		if err != nil {
			lookupErr = err
		}
		return value, known
	}
	q, err := query.Parse(collection, params, query.Env{
		Now: time.Now(), Variable: variable, DefaultLimit: limits.LimitDefault, MaxLimit: limits.LimitMax,
		Rule: func(of *query.Collection) query.Rule { return c.rule(action, of) },
	})
	// A query with a null in place of the value would look like a refusal.
	if lookupErr != nil {
		return nil, lookupErr
	}
	return q, err
}

// MayShare reports whether the caller may make files public, and see their signed
// links and tokens.
func (c Caller) MayShare() bool { return !c.Role.deniesSharing }

// AsCreator lets an upload token see the files that it has just made. Use it
// only to answer the request or the job that makes them.
func (c Caller) AsCreator() Caller {
	c.grant = grant{level: writable}
	return c
}

// WithoutScope returns the caller with all that their role allows, whatever the
// scope of their token.
func (c Caller) WithoutScope() Caller {
	c.Token = nil
	return c
}

// HoldsContents reports whether a token or link opens the contents of this file.
func (c Caller) HoldsContents(id string) bool { return c.grant.level != 0 && c.grant.file == id }

// Owns reports whether the caller may see and revoke a file's write token.
func (c Caller) Owns(uploadedBy string) bool {
	return c.IsAdmin() || c.UserID != "" && c.UserID == uploadedBy && (!c.isUploader() || c.grant.level == writable)
}

// TokenID is "" for a caller who uses no API token.
func (c Caller) TokenID() string {
	if c.Token == nil {
		return ""
	}
	return c.Token.ID
}

// Began reports whether the caller started the resumable upload or import job that
// has this user and token. An upload token reaches only those that it started itself.
func (c Caller) Began(userID, tokenID string) bool {
	return c.UserID == userID && (!c.isUploader() || c.Token.ID == tokenID)
}

var roleVariable = regexp.MustCompile(`^\$CURRENT_(ROLES?|USER\.role)(\.id|\.name)?$`)

// variable returns the value of a $CURRENT_ variable, and whether there is such a variable.
func (c Caller) variable(name string) (value query.Value, known bool, err error) {
	field := profileField(name)
	switch {
	case roleVariable.MatchString(name):
		return query.TextValue(c.Role.Name), true, nil
	case name != "$CURRENT_USER" && field == nil:
		return value, false, nil
	case c.UserID == "":
		return value, true, nil
	case field == nil:
		return query.TextValue(c.UserID), true, nil
	}
	user, err := c.user()
	if err != nil {
		return value, true, err
	}
	return models.Get(user, field.Name), true, nil
}

// profileField returns the field that $CURRENT_USER.field names, or nil.
func profileField(variable string) *query.Field {
	name, isOfUser := strings.CutPrefix(variable, "$CURRENT_USER.")
	if field := query.Users.Field(name); isOfUser && field != nil && (field.Kind == query.Text || field.Kind == query.UUID) {
		return field
	}
	return nil
}
