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

var onlySelf = json.RawMessage(`{"id": {"_eq": "$CURRENT_USER"}}`)

// Role is a set of permissions. A zero Quota or MaxFileSize is no limit.
type Role struct {
	Name               string
	Quota, MaxFileSize config.Size
	rules              map[permission]query.Rule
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
	role := &Role{name, written.Quota, written.MaxFileSize, map[permission]query.Rule{}}
	if name == AdminRole && len(written.Files)+len(written.Folders)+len(written.Users) > 0 {
		return nil, errors.New("this role may always do everything, so it takes only limits")
	}
	if name == PublicRole && written.Quota > 0 {
		return nil, errors.New("a quota counts the files of one user, and the public is none")
	}
	if written.Users == nil && name != PublicRole {
		written.Users = map[string]json.RawMessage{string(Read): onlySelf}
	}
	for collection, actions := range map[*query.Collection]map[string]json.RawMessage{
		query.Files: written.Files, query.Folders: written.Folders, query.Users: written.Users,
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
			if role.rules[permission{Action(action), collection}], err = compileRule(collection, rule); err != nil {
				return nil, fmt.Errorf("%s: %s: %w", collection.Name(), action, err)
			}
		}
	}
	return role, nil
}

func compileRule(collection *query.Collection, written json.RawMessage) (query.Rule, error) {
	if text := string(written); text == "true" || text == "false" {
		return query.Rule{Allowed: text == "true"}, nil
	} else if text[0] != '{' {
		return query.Rule{}, errors.New("want true, false or a filter")
	}
	filter, err := query.FromJSON([]byte(`{"filter":` + string(written) + `}`))
	if err == nil {
		_, err = query.Parse(collection, filter, query.Env{Now: time.Now(), Variable: Caller{}.variable})
	}
	return query.Rule{Allowed: true, Filter: filter}, err
}
