// Package standin answers the gateway's questions as Directus does, so that the
// gateway's own logic can be tested without one. A test in tests/gateway/directus
// compares its answers with the real ones.
package standin

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// AdminToken may read everything. So may any JWT that has not expired.
const AdminToken = "test-admin-token"

// SessionCookie is the name of the cookie that holds a token.
const SessionCookie = "directus_session_token"

// Directus is an [http.Handler]. Change its fields inside Change.
type Directus struct {
	// Folder has a file <id>.png for each file.
	Folder string
	// Files maps each file's id to whether the public may read it.
	Files map[string]bool
	// Office, if set, is the addresses that a policy lets read every file.
	Office netip.Prefix
	// IgnoresProxies makes the peer's address count in place of X-Forwarded-For.
	IgnoresProxies bool
	// Version, if set, is the release in place of 11.17.4.
	Version string
	// Now, if set, is the clock by which tokens expire.
	Now func() time.Time
	// Down makes every answer a 503.
	Down bool
	// Questions counts the requests for assets that are a HEAD or ask for a range.
	Questions int
	// RecordReads counts the requests for records by id, of one or of several.
	RecordReads int
	// Storage, if set, is every record's location in place of "local".
	Storage string
	// ListLimit, if set, is the most records in a list, like QUERY_LIMIT_MAX.
	ListLimit int
	// Hold, if set, delays the answer to each HEAD until it is closed.
	Hold chan struct{}
	// Hook, if set, sees each request first, as an extension does, and returns true if it
	// has answered. It may call Change.
	Hook func(http.ResponseWriter, *http.Request) bool

	mu            sync.Mutex
	registrations map[string]int
}

// Change calls change while no request is being decided.
func (d *Directus) Change(change func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change()
}

// ServeHTTP answers any route that it does not know with a description of the request.
func (d *Directus) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	var hook func(http.ResponseWriter, *http.Request) bool
	if d.Change(func() { hook = d.Hook }); hook != nil && hook(w, r) {
		return
	}
	var hold chan struct{}
	d.Change(func() {
		if strings.HasPrefix(r.URL.Path, "/assets/") && (r.Method == http.MethodHead || r.Header.Get("Range") != "") {
			d.Questions++
			hold = d.Hold
		}
		if r.Method == http.MethodGet && (strings.HasPrefix(r.URL.Path, "/files/") || r.URL.Query().Has(idFilter)) {
			d.RecordReads++
		}
		d.answer(w, r, body)
	})
	// The answer is buffered until this returns.
	if hold != nil {
		<-hold
	}
}

func (d *Directus) answer(w http.ResponseWriter, r *http.Request, body []byte) {
	token := tokenOf(r)
	isAdmin := token == AdminToken || d.isCurrentJWT(token)
	switch id, isAsset := strings.CutPrefix(r.URL.Path, "/assets/"); {
	case d.Down:
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.URL.Path == "/server/ping":
		fmt.Fprint(w, "pong")
	case r.URL.Path == "/users/register":
		d.refuseRegistration(w, r)
	case !isAdmin && (token != "" || r.URL.Path == "/users/me"):
		w.WriteHeader(http.StatusUnauthorized)
	case isAsset:
		d.serveAsset(w, r, id, isAdmin)
	case r.Method == http.MethodGet && d.data(r) != "" && r.URL.Query().Has("export"):
		fmt.Fprint(w, d.data(r))
	case r.Method == http.MethodGet && d.data(r) != "":
		fmt.Fprintf(w, `{"data":%s}`, d.data(r))
	case !isAdmin && r.URL.Path != "/graphql":
		w.WriteHeader(http.StatusForbidden)
	default:
		_ = json.NewEncoder(w).Encode(map[string]string{
			"request": r.Method + " " + r.RequestURI, "body": string(body), "address": r.Header.Get("X-Forwarded-For"),
		})
	}
}

func tokenOf(r *http.Request) string {
	token := r.URL.Query().Get("access_token")
	if bearer, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found {
		token += bearer
	}
	if cookie, err := r.Cookie(SessionCookie); err == nil {
		token = cmp.Or(token, cookie.Value)
	}
	return token
}

// isCurrentJWT checks the expiry, and no signature.
func (d *Directus) isCurrentJWT(token string) bool {
	parts, now := strings.Split(token, "."), time.Now
	if len(parts) != 3 {
		return false
	}
	if d.Now != nil {
		now = d.Now
	}
	var claims struct{ Exp int64 }
	payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
	return json.Unmarshal(payload, &claims) == nil && now().Unix() < claims.Exp
}

// addressOf may return text that is no address.
func (d *Directus) addressOf(r *http.Request) string {
	if forwarded := r.Header.Get("X-Forwarded-For"); forwarded != "" && !d.IgnoresProxies {
		return forwarded
	}
	return netip.MustParseAddrPort(r.RemoteAddr).Addr().String()
}

func (d *Directus) refuseRegistration(w http.ResponseWriter, r *http.Request) {
	const attemptsPerAddress = 5
	if d.registrations == nil {
		d.registrations = map[string]int{}
	}
	if d.registrations[d.addressOf(r)]++; d.registrations[d.addressOf(r)] > attemptsPerAddress {
		w.WriteHeader(http.StatusTooManyRequests)
	} else {
		w.WriteHeader(http.StatusBadRequest)
	}
}

func (d *Directus) serveAsset(w http.ResponseWriter, r *http.Request, id string, isAdmin bool) {
	isPublic, exists := d.Files[id]
	address, _ := netip.ParseAddr(d.addressOf(r))
	if !exists || !isPublic && !isAdmin && !d.Office.Contains(address) {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	// As with CORS_ORIGIN=true.
	if origin := r.Header.Get("Origin"); origin != "" {
		w.Header().Set("Access-Control-Allow-Origin", origin)
	}
	w.Header().Set("Vary", "Origin, Cache-Control")
	w.Header().Set("Cache-Control", map[bool]string{false: "public", true: "private"}[isAdmin]+", max-age=2592000")
	w.Header().Set("Content-Disposition", `inline; filename="hero.png"`)
	w.Header().Set("Content-Security-Policy", "default-src 'none'")
	http.ServeFile(w, r, filepath.Join(d.Folder, id+".png"))
}
