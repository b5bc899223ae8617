// Package access knows who is calling and what they may do.
package access

import (
	"filedock/internal/apierror"
	"filedock/query"
)

// AdminRole may do everything.
const AdminRole = "admin"

// Action is something done to a collection.
type Action string

// The actions.
const (
	Create Action = "create"
	Read   Action = "read"
	Update Action = "update"
	Delete Action = "delete"
)

// Caller is who a request acts as. The zero value is the public.
type Caller struct {
	UserID, Role string
}

// IsAdmin reports whether the caller may do everything.
func (c Caller) IsAdmin() bool { return c.Role == AdminRole }

// Check is the one test that guards every read and write.
func (c Caller) Check(action Action, collection *query.Collection) error {
	switch {
	case c.IsAdmin():
		return nil
	case c.UserID == "":
		return apierror.Forbidden.New(`You need a token to %s %s: send "Authorization: Bearer <token>".`, action, collection.Name())
	}
	return apierror.Forbidden.New("Your role may not %s %s.", action, collection.Name())
}
