package access

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"filedock/internal/config"
	"filedock/query"
)

// The roles that have a meaning of their own.
const (
	AdminRole   = "admin"
	PublicRole  = "public"
	DefaultRole = "member"
)

// Action is something done to a collection.
type Action string

// The actions.
const (
	Create Action = "create"
	Read   Action = "read"
	Update Action = "update"
	Delete Action = "delete"
)

const builtInRoles = `{
	"admin": {},
	"editor": {
		"files": {"create": true, "read": true, "update": true, "delete": true},
		"folders": {"create": true, "read": true, "update": true, "delete": true}
	},
	"member": {
		"files": {
			"create": true,
			"read": {"uploaded_by": {"_eq": "$CURRENT_USER"}},
			"update": {"uploaded_by": {"_eq": "$CURRENT_USER"}},
			"delete": {"uploaded_by": {"_eq": "$CURRENT_USER"}}
		},
		"folders": {"create": true, "read": true}
	},
	"viewer": {"files": {"read": true}, "folders": {"read": true}},
	"public": {}
}`

const onlySelf = `{"id": {"_eq": "$CURRENT_USER"}}`

// orSelf widens a rule for reading users, since everyone may read their own profile.
func orSelf(rule json.RawMessage) json.RawMessage {
	switch text := string(rule); {
	case text == "" || text == "false":
		return json.RawMessage(onlySelf)
	case text[0] == '{':
		return json.RawMessage(`{"_or": [` + onlySelf + `, ` + text + `]}`)
	}
	return rule
}

// Role is a set of permissions. A zero Quota or MaxFileSize is no limit.
type Role struct {
	Name               string
	Quota, MaxFileSize config.Size
	rules              map[permission]query.Rule
	// deniesSharing keeps the role from making files public and from seeing links and tokens.
	deniesSharing bool
	// userFields has the fields of users that the rules read, in a filter or as
	// $CURRENT_USER.field. usesProfile is set if they read one in the second way.
	userFields  map[string]bool
	usesProfile bool
}

type permission struct {
	action     Action
	collection *query.Collection
}

func compileRoles(given map[string]config.Role) (map[string]*Role, error) {
	var written map[string]config.Role
	if err := json.Unmarshal([]byte(builtInRoles), &written); err != nil {
		return nil, err
	}
	roles := map[string]*Role{}
	for name, role := range given {
		// A role that sets only limits keeps its built-in rules.
		if builtIn, found := written[name]; found && role.Files == nil && role.Folders == nil {
			role.Files, role.Folders = builtIn.Files, builtIn.Folders
		}
		written[name] = role
	}
	for _, name := range slices.Sorted(maps.Keys(written)) {
		var err error
		if roles[name], err = compileRole(name, written[name]); err != nil {
			return nil, fmt.Errorf("ROLES: %s: %w", name, err)
		}
	}
	return roles, nil
}

func compileRole(name string, written config.Role) (*Role, error) {
	role := &Role{
		Name: name, Quota: written.Quota, MaxFileSize: written.MaxFileSize, deniesSharing: written.Share != nil && !*written.Share,
		rules: map[permission]query.Rule{}, userFields: map[string]bool{},
	}
	if name == AdminRole && len(written.Files)+len(written.Folders)+len(written.Users) > 0 || name == AdminRole && role.deniesSharing {
		return nil, errors.New("this role may always do everything, so it takes only limits")
	}
	if name == PublicRole && written.Quota > 0 {
		return nil, errors.New("a quota counts the files of one user, and the public is none")
	}
	userRules := map[string]json.RawMessage{}
	maps.Copy(userRules, written.Users)
	if name != PublicRole {
		userRules[string(Read)] = orSelf(userRules[string(Read)])
	}
	for collection, actions := range map[*query.Collection]map[string]json.RawMessage{
		query.Files: written.Files, query.Folders: written.Folders, query.Users: userRules,
	} {
		for action, rule := range actions {
			known := []Action{Read, Create, Update, Delete}
			if collection == query.Users {
				known = known[:1]
			}
			if !slices.Contains(known, Action(action)) {
				return nil, fmt.Errorf("%s: %q is not one of %v", collection.Name(), action, known)
			}
			var err error
			if role.rules[permission{Action(action), collection}], err = role.compileRule(collection, rule); err != nil {
				return nil, fmt.Errorf("%s: %s: %w", collection.Name(), action, err)
			}
		}
	}
	return role, nil
}

// compileRule also notes which fields of users the rule reads.
func (r *Role) compileRule(collection *query.Collection, written json.RawMessage) (query.Rule, error) {
	if text := string(written); text == "true" || text == "false" {
		return query.Rule{Allowed: text == "true"}, nil
	} else if text[0] != '{' {
		return query.Rule{}, errors.New("want true, false or a filter")
	}
	filter, err := query.FromJSON([]byte(`{"filter":` + string(written) + `}`))
	if err != nil {
		return query.Rule{}, err
	}
	parsed, err := query.Parse(collection, filter, query.Env{Now: time.Now(), Variable: func(name string) (query.Value, bool) {
		if field := profileField(name); field != nil {
			r.userFields[field.Name], r.usesProfile = true, true
		}
		// The zero Caller has no record to look up, so this cannot fail.
		value, known, _ := Caller{}.variable(name)
		return value, known
	}})
	if err != nil {
		return query.Rule{}, err
	}
	for field := range query.Users.Fields() {
		if parsed.FiltersOn(field) {
			r.userFields[field.Name] = true
		}
	}
	return query.Rule{Allowed: true, Filter: filter}, nil
}
