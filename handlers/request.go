package handlers

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/query"
)

// request is one call of the API, with its caller known.
type request struct {
	echo.Context
	api    *api
	caller access.Caller
}

type handler func(*request) error

const userKey = "user"

// authenticated lets the public through: what they may do is checked later.
func (a *api) authenticated(handle handler) echo.HandlerFunc {
	return func(c echo.Context) error {
		r := &request{Context: c, api: a}
		token, err := r.token()
		if err != nil {
			return err
		}
		if r.caller, err = a.Accounts.Authenticate(r.context(), token); err != nil {
			return err
		}
		c.Set(userKey, r.caller.UserID)
		return handle(r)
	}
}

func (r *request) token() (string, error) {
	var inHeader, inQuery string
	if scheme, token, _ := strings.Cut(r.Request().Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		inHeader = strings.TrimSpace(token)
	}
	if strings.Contains(r.Request().URL.RawQuery, "access_token") {
		inQuery = r.QueryParam("access_token")
	}
	if inHeader != "" && inQuery != "" {
		return "", apierror.InvalidPayload.New("Send the token once: in the Authorization header or as access_token, not both.")
	}
	return inHeader + inQuery, nil
}

func (r *request) context() context.Context { return r.Request().Context() }

// segment returns a path parameter, unescaped.
func (r *request) segment(name string) (string, error) {
	value := r.Param(name)
	// Echo lets a route's last parameter take the rest of the path.
	if strings.Contains(value, "/") {
		return "", echo.ErrNotFound
	}
	// It routes on the escaped path only when that is not the usual spelling.
	if r.Request().URL.RawPath != "" {
		return url.PathUnescape(value)
	}
	return value, nil
}

func (r *request) id() (string, error) {
	written, err := r.segment("id")
	if err != nil {
		return "", err
	}
	return payload.ID(written)
}

// query parses the URL's parameters, with those of override in their place.
func (r *request) query(collection *query.Collection, override query.Params) (*query.Query, error) {
	params, err := query.FromURL(r.Request().URL.RawQuery)
	if err != nil {
		return nil, err
	}
	return r.parse(collection, params.With(override))
}

func (r *request) parse(collection *query.Collection, params query.Params) (*query.Query, error) {
	return query.Parse(collection, params, query.Env{
		Now:          time.Now(),
		Variable:     r.api.Accounts.Variables(r.context(), r.caller),
		DefaultLimit: r.api.Settings.Query.LimitDefault,
		MaxLimit:     r.api.Settings.Query.LimitMax,
	})
}

// admit checks the caller and then the URL's query, so that neither can fail
// after a body has been read or a change made.
func (r *request) admit(action access.Action, collection *query.Collection) (*query.Query, error) {
	if err := r.caller.Check(action, collection); err != nil {
		return nil, err
	}
	return r.query(collection, query.Params{})
}
