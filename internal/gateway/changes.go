package gateway

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// outcome is what a request and its answer show of a change.
type outcome int

const (
	unchanged outcome = iota
	// perhapsChanged is a write that failed, and may be half done, or one that succeeded
	// and may have been empty. Anyone can send those.
	perhapsChanged
	changed
)

// noteEffect forgets whatever the request may have made untrue, and reports whether it
// counts as a change. A doubt counts only for a caller whom Directus knows, or any
// stranger could empty the gateway's memory at will.
func (g *Gateway) noteEffect(ctx context.Context, e *exchange, answer *http.Response) (isChange bool) {
	credentials, status := e.visitor.credentials, answer.StatusCode
	switch outcome := g.outcomeOf(ctx, e, answer); {
	case outcome == unchanged:
		return false
	// Directus would have refused a bad token. It cannot be asked now: the write may have revoked it.
	case outcome == changed, status < http.StatusBadRequest && credentials.isOnePlainToken():
		g.generations.noteChange()
		return true
	case credentials.isAnonymous(), status == http.StatusUnauthorized, status == http.StatusTooManyRequests:
		return false
	}
	switch isKnown, err := g.directus.knows(ctx, e.visitor); {
	case err == nil && !isKnown:
		g.generations.endSessions(credentials.login().sessions)
		return false
	case err != nil || meansOutage(status):
		g.generations.noteUnconfirmedWrite()
		return false
	}
	g.generations.noteChange()
	return true
}

// systemRoutes are those of Directus that the public has no cause to write to. Several
// answer anyone with a success, and do nothing.
var systemRoutes = regexp.MustCompile(`^/(access|activity|ai|collections|dashboards|deployments|extensions|fields|license|mcp|operations|panels|` +
	`permissions|policies|relations|revisions|roles|schema|server|settings|shares|translations|users|utils|versions|webhooks)(/|$)`)

// outcomeOf also ends the sessions that the request ends.
func (g *Gateway) outcomeOf(ctx context.Context, e *exchange, answer *http.Response) outcome {
	switch e.route {
	case readRoute:
		return unchanged
	case endSessionRoute:
		g.endSessions(e, parseObject(e.body.bytes()).text("refresh_token"))
		return unchanged
	case singleSignOnRoute:
		// It can give the user another role.
		if hasSignedIn(e, answer) {
			g.generations.endAllSessions()
		}
		return unchanged
	case graphQLRoute:
		return g.outcomeOfGraphQL(e, answer)
	case uploadChunkRoute:
		if answer.StatusCode/100 == 4 || g.directus.awaitsMoreChunks(ctx, e) {
			return unchanged
		}
	case writeRoute:
	}
	if answer.StatusCode >= http.StatusBadRequest || systemRoutes.MatchString(e.path) || mayNameNoItem(e) {
		return perhapsChanged
	}
	return changed
}

func (g *Gateway) endSessions(e *exchange, refreshToken string) {
	g.generations.endSessions(append(e.visitor.credentials.login().sessions, refreshToken))
}

// hasSignedIn looks for tokens, or for a cookie that is set on the way back from the
// provider. The way there, /auth/login/:provider, sets a cookie for anyone.
func hasSignedIn(e *exchange, answer *http.Response) bool {
	isWayBack := strings.Count(strings.Trim(e.path, "/"), "/") > 2
	setsCookie := slices.ContainsFunc(answer.Cookies(), func(cookie *http.Cookie) bool { return cookie.Value != "" })
	return answer.StatusCode == http.StatusOK && e.request.Method == http.MethodPost || isWayBack && setsCookie
}

// mayNameNoItem reports whether the body may be an empty batch, which Directus accepts
// from anyone. A flow takes any body.
func mayNameNoItem(e *exchange) bool {
	if e.body == nil || strings.HasPrefix(e.path, "/flows/trigger/") {
		return false
	}
	var items []json.RawMessage
	if json.Unmarshal(e.body.bytes(), &items) == nil {
		return len(items) == 0
	}
	members := parseObject(e.body.bytes())
	return members == nil || e.request.Method != http.MethodPost && members["query"] != nil
}

func (g *Gateway) outcomeOfGraphQL(e *exchange, answer *http.Response) outcome {
	op, isValid := parseOperation(parseObject(e.body.bytes()))
	if !isValid || e.request.URL.Query().Has("query") {
		return perhapsChanged
	}
	writes := op.writes()
	if len(writes) == 0 {
		return unchanged
	}
	// The status is 200 even if every field has failed.
	results, found := parseObject(parseObject(peek(answer))["data"]), unchanged
	for _, field := range writes {
		switch result := string(results[field.Alias]); {
		case field.Name == "auth_logout" || field.Name == "auth_refresh":
			g.endSessions(e, op.argument(field, "refresh_token"))
		case result == "" || result == "null" || result == "false":
			found = max(found, perhapsChanged)
		default:
			found = changed
		}
	}
	return found
}

// knows reports whether the credentials are those of a user or a share.
func (d *directus) knows(ctx context.Context, v visitor) (bool, error) {
	header, query := d.impersonate(v, v.address.String())
	answer, err := d.ask(ctx, http.MethodHead, "/users/me"+query, header)
	if answer.status == http.StatusTooManyRequests || answer.status >= http.StatusInternalServerError {
		return false, statusError(answer.status)
	}
	return answer.status == http.StatusOK, err
}

// awaitsMoreChunks asks Directus about a tus upload, since the answer to a chunk does
// not say whether it was the last.
func (d *directus) awaitsMoreChunks(ctx context.Context, e *exchange) bool {
	header, query := d.impersonate(e.visitor, e.visitor.address.String())
	header.Set("Tus-Resumable", "1.0.0")
	answer, err := d.ask(ctx, http.MethodHead, e.request.URL.EscapedPath()+query, header)
	offset, offsetErr := strconv.ParseInt(answer.header.Get("Upload-Offset"), 10, 64)
	length, lengthErr := strconv.ParseInt(answer.header.Get("Upload-Length"), 10, 64)
	return errors.Join(err, offsetErr, lengthErr) == nil && offset < length
}
