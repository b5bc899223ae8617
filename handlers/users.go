package handlers

import (
	"cmp"
	"net/http"

	"filedock/internal/access"
	"filedock/internal/tools/timestamp"
	"filedock/models"
	"filedock/query"
)

// updateUser lets users edit themselves, whatever their role allows.
func (a *api) updateUser(users collection) handler {
	return func(r *request) error {
		id, err := r.id()
		if err == nil {
			err = r.caller.CheckAccount(id)
		}
		if err != nil {
			return err
		}
		q, err := r.query(query.Users, query.Params{})
		if err != nil {
			return err
		}
		return users.applyUpdate(r, q, id)
	}
}

type shownToken struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	Scope     string `json:"scope"`
	CreatedOn string `json:"created_on"`
	Secret    string `json:"token,omitempty"`
}

func showToken(token models.Token, secret string) shownToken {
	return shownToken{token.ID, token.Name, token.Scope, string(timestamp.Append(nil, token.CreatedOn)), secret}
}

func (a *api) listTokens(r *request) error {
	owner, err := r.id()
	if err != nil {
		return err
	}
	tokens, err := a.Accounts.Tokens(r.context(), r.caller, owner)
	if err != nil {
		return err
	}
	shown := make([]shownToken, len(tokens))
	for i, token := range tokens {
		shown[i] = showToken(token, "")
	}
	return sendData(r, shown)
}

func (a *api) createToken(r *request) error {
	owner, err := r.id()
	if err != nil {
		return err
	}
	data, err := r.json()
	if err != nil {
		return err
	}
	wanted, err := decodeEnvelope[struct{ Name, Scope string }](data, `an object with "name" and "scope"`)
	if err != nil {
		return err
	}
	token, secret, err := a.Accounts.IssueToken(r.context(), r.caller, owner, wanted.Name, cmp.Or(wanted.Scope, access.FilesScope))
	if err != nil {
		return err
	}
	r.Response().Header().Set("Cache-Control", "no-store")
	return sendData(r, showToken(*token, secret))
}

func (a *api) revokeToken(r *request) error {
	owner, err := r.id()
	if err != nil {
		return err
	}
	id, err := r.uuid("token")
	if err != nil {
		return err
	}
	if err := a.Accounts.RevokeToken(r.context(), r.caller, owner, id); err != nil {
		return err
	}
	return r.NoContent(http.StatusNoContent)
}
