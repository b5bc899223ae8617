package handlers

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database/rowcache"
	"filedock/internal/imaging/workers"
	"filedock/internal/library/payload"
	"filedock/internal/tools/text"
	"filedock/query"
)

// request is one call of the API, with its caller known.
type request struct {
	echo.Context
	api    *api
	caller access.Caller
	parsed url.Values
	ctx    context.Context //nolint:containedctx // it is the request's own
}

type handler func(*request) error

const userKey = "user"

// authenticated identifies the caller. A request without credentials gets through as
// the public, whose permissions are checked like anyone's.
func (a *api) authenticated(handle handler) echo.HandlerFunc {
	return func(c echo.Context) error {
		r := &request{Context: c, api: a}
		if err := r.authenticate(); err != nil {
			return err
		}
		c.Set(userKey, r.caller.UserID)
		r.ctx = workers.WithCaller(r.context(), cmp.Or(r.caller.UserID, a.clientKey(c.Request())))
		return handle(r)
	}
}

func (r *request) authenticate() error {
	token, err := r.token()
	if err != nil {
		return err
	}
	cookie := r.api.Settings.Access.SessionCookie
	if token != "" || r.cookieValue(cookie) == "" {
		r.caller, err = r.api.Accounts.Authenticate(r.context(), token)
		return err
	}
	if err := r.checkSameSite(); err != nil {
		return err
	}
	r.caller, err = r.api.Accounts.Authenticate(r.context(), r.cookieValue(cookie))
	if failure, ok := errors.AsType[*apierror.Error](err); !ok || failure.Kind.Status >= http.StatusInternalServerError {
		return err
	}
	// A browser sends a stale cookie whether or not it is wanted. That must not break a
	// public or signed link, so those are tried again without it.
	if strings.HasPrefix(r.Path(), "/assets/") || strings.Contains(r.Path(), "/content") || access.HasProof(r.parameters()) {
		r.caller, err = r.api.Accounts.Authenticate(r.context(), "")
	}
	return err
}

func (r *request) token() (string, error) {
	var inHeader string
	if scheme, token, _ := strings.Cut(r.Request().Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		inHeader = strings.TrimSpace(token)
	}
	inQuery := r.parameters().Get("access_token")
	if inHeader != "" && inQuery != "" {
		return "", apierror.InvalidPayload.New("Send the token once: in the Authorization header or as access_token, not both.")
	}
	return inHeader + inQuery, nil
}

// onFile adds what a file_token or a signature grants for the file in the path.
func (a *api) onFile(handle handler) echo.HandlerFunc {
	return a.authenticated(func(r *request) error {
		if !access.HasProof(r.parameters()) {
			return handle(r)
		}
		id, err := r.fileID()
		if err == nil {
			r.caller, err = a.Accounts.WithProof(r.context(), r.caller, id, r.Param("key"), r.parameters())
		}
		if err != nil {
			return err
		}
		return handle(r)
	})
}

// context lets a read use the cache of rows. A write would only empty it.
func (r *request) context() context.Context {
	if r.ctx == nil {
		if r.ctx = r.Request().Context(); slices.Contains(readMethods, r.Request().Method) {
			r.ctx = rowcache.ForRequest(r.ctx)
		}
	}
	return r.ctx
}

func (r *request) parameters() url.Values {
	if r.parsed == nil && r.Request().URL.RawQuery != "" {
		r.parsed = text.ParseQuery(r.Request().URL.RawQuery)
	}
	return r.parsed
}

// segment returns a path parameter, unescaped.
func (r *request) segment(name string) (string, error) {
	value := r.Param(name)
	// Echo lets a route's last parameter take the rest of the path.
	if strings.Contains(value, "/") {
		return "", echo.ErrNotFound
	}
	// Echo leaves a parameter escaped if, and only if, the URL has a RawPath.
	if r.Request().URL.RawPath != "" {
		return url.PathUnescape(value)
	}
	return value, nil
}

func (r *request) uuid(name string) (string, error) {
	written, err := r.segment(name)
	if err != nil {
		return "", err
	}
	return payload.ID(written)
}

// id returns the id in the path. For users, "me" is the caller's own.
func (r *request) id() (string, error) {
	if r.Param("id") != "me" || !strings.HasPrefix(r.Path(), "/users/") {
		return r.uuid("id")
	}
	return r.caller.UserID, r.caller.CheckAccount(r.caller.UserID)
}

// fileID also takes a filename_disk, which starts with the id.
func (r *request) fileID() (string, error) {
	const idLength = 36
	key, err := r.segment("id")
	if err != nil {
		return "", err
	}
	return payload.ID(key[:min(len(key), idLength)])
}

// query parses the URL's parameters, with those of override in their place.
func (r *request) query(collection *query.Collection, override query.Params) (*query.Query, error) {
	params, err := query.FromURL(r.Request().URL.RawQuery)
	if err != nil {
		return nil, err
	}
	if written := r.parameters().Get("url_ttl"); written != "" {
		seconds, err := strconv.ParseInt(written, 10, 32)
		r.caller.LinkTTL = time.Duration(seconds) * time.Second
		if most := r.api.Settings.Access.MaxLinkTTL; err != nil || seconds < 1 || r.caller.LinkTTL > most {
			return nil, apierror.InvalidQuery.New(`"url_ttl" must be a number of seconds from 1 to %.0f (ASSETS_URL_MAX_TTL).`, most.Seconds())
		}
	}
	return r.parse(collection, params.With(override))
}

func (r *request) parse(collection *query.Collection, params query.Params) (*query.Query, error) {
	return r.reader().Parse(collection, params, r.api.Settings.Query)
}

// reader returns the caller whose permissions decide what the answer shows. Whoever
// creates a file sees it in that answer, even with an upload token.
func (r *request) reader() access.Caller {
	if r.Request().Method == http.MethodPost && (r.Path() == "/files" || r.Path() == importPath) {
		return r.caller.AsCreator()
	}
	return r.caller
}

// authorize checks that the caller may do this to the collection at all, and parses
// the URL's query. Both come first, so that neither fails after a change is made.
func (r *request) authorize(action access.Action, collection *query.Collection) (*query.Query, error) {
	if err := r.caller.Check(action, collection); err != nil {
		return nil, err
	}
	return r.query(collection, query.Params{})
}

var plainPath = regexp.MustCompile(`^(/[\w.~%-]+)+$`)

// linkTo returns the Location of a route. Without a PUBLIC_URL it names no host,
// so that it is right for whichever one the client used.
func (r *request) linkTo(path string) string {
	if r.api.Settings.Server.HasPublicURL {
		return r.api.Settings.Server.PublicURL + path
	}
	return plainPath.FindString(strings.TrimRight(r.Request().Header.Get("X-Forwarded-Prefix"), "/")) + path
}
