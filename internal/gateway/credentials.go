package gateway

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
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

// digest stands for the credentials in a key, so that no token stays in memory.
func (c credentials) digest() string {
	if c.isAnonymous() {
		return ""
	}
	// Quoting keeps one value from passing for two, or for one of another kind.
	sum := sha256.Sum256(fmt.Appendf(nil, "%q%q%q", c.authorization, c.accessTokens, c.sessionCookies))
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

// expiry returns when the first JWT among the credentials expires, or the zero time.
// The signature is not checked: the result can only shorten a decision's life.
func (c credentials) expiry() (first time.Time) {
	for _, value := range slices.Concat(c.authorization, c.accessTokens, c.sessionCookies) {
		// Directus decodes escapes in a cookie.
		if unescaped, err := url.PathUnescape(value); err == nil {
			value = unescaped
		}
		parts := strings.Split(value, ".")
		if len(parts) < 3 {
			continue
		}
		var claims struct {
			Expires float64 `json:"exp"`
		}
		payload, _ := base64.RawURLEncoding.DecodeString(parts[len(parts)-2])
		if json.Unmarshal(payload, &claims) != nil || claims.Expires <= 0 {
			continue
		}
		if expires := time.Unix(int64(claims.Expires), 0); first.IsZero() || expires.Before(first) {
			first = expires
		}
	}
	return first
}
