package gateway

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

// credentials are the parts of a request by which Directus identifies a caller,
// exactly as they were sent. Directus is asked with these and nothing else, so a
// decision cannot rest on anything that is missing from its key.
type credentials struct {
	authorization, accessTokens, sessionCookies []string
}

func credentialsOf(r *http.Request, query url.Values, cookieName string) credentials {
	c := credentials{authorization: r.Header.Values("Authorization"), accessTokens: query["access_token"]}
	// net/http would drop a malformed cookie, which Directus refuses.
	for _, line := range r.Header.Values("Cookie") {
		for pair := range strings.SplitSeq(line, ";") {
			if name, _, _ := strings.Cut(pair, "="); strings.TrimSpace(name) == cookieName {
				c.sessionCookies = append(c.sessionCookies, strings.TrimSpace(pair))
			}
		}
	}
	return c
}

func (c credentials) isAnonymous() bool {
	return len(c.authorization)+len(c.accessTokens)+len(c.sessionCookies) == 0
}

var plainToken = regexp.MustCompile(`^[\w.-]+$`)

// isOnePlainToken reports whether Directus is sure to have read the credentials. It
// takes a caller with an unknown scheme for anonymous, and can drop query parameters.
func (c credentials) isOnePlainToken() bool {
	switch {
	case len(c.authorization) == 1:
		token, isBearer := strings.CutPrefix(c.authorization[0], "Bearer ")
		return isBearer && plainToken.MatchString(token)
	case len(c.authorization) == 0 && len(c.sessionCookies) == 1:
		_, token, _ := strings.Cut(c.sessionCookies[0], "=")
		return plainToken.MatchString(token)
	}
	return false
}

// digest stands for the credentials in a key, so that no token stays in memory.
func (c credentials) digest() string {
	if c.isAnonymous() {
		return ""
	}
	return digestOf([][]string{c.authorization, c.accessTokens, c.sessionCookies})
}

// digestOf quotes each value, which keeps one from passing for two, or for one of another kind.
func digestOf[T [][]string | http.Header](values T) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", values))
	return string(sum[:])
}

// addTo puts the credentials in a header, and returns the query string for the rest.
func (c credentials) addTo(header http.Header) string {
	if len(c.authorization) > 0 {
		header["Authorization"] = c.authorization
	}
	if len(c.sessionCookies) > 0 {
		header.Set("Cookie", strings.Join(c.sessionCookies, "; "))
	}
	if len(c.accessTokens) == 0 {
		return ""
	}
	return "?" + url.Values{"access_token": c.accessTokens}.Encode()
}

// login is what the credentials say of themselves. No signature is checked, so it
// serves only to shorten a decision's life.
type login struct {
	// expires is when the first JWT expires, or the zero time.
	expires time.Time
	// sessions has, for each token, the session that it names or else the token itself.
	sessions []string
}

func (c credentials) login() (l login) {
	for _, value := range slices.Concat(c.authorization, c.accessTokens, c.sessionCookies) {
		claims := claimsOf(value)
		l.sessions = append(l.sessions, cmp.Or(claims.Session, value))
		if expires := time.Unix(int64(claims.Expires), 0); claims.Expires > 0 && (l.expires.IsZero() || expires.Before(l.expires)) {
			l.expires = expires
		}
	}
	return l
}

type claims struct {
	Expires float64 `json:"exp"`
	Session string  `json:"session"`
}

// claimsOf returns the zero value unless the header value or cookie ends in a JWT.
func claimsOf(value string) (c claims) {
	// Directus decodes escapes in a cookie.
	if unescaped, err := url.PathUnescape(value); err == nil {
		value = unescaped
	}
	if parts := strings.Split(value, "."); len(parts) >= 3 {
		payload, _ := base64.RawURLEncoding.DecodeString(parts[len(parts)-2])
		_ = json.Unmarshal(payload, &c)
	}
	return c
}
