// Package standin answers the gateway's questions as Directus does, so that the
// gateway's own logic can be tested without one. A test in tests/gateway compares
// its answers with the real ones.
package standin

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// AdminToken may read everything. So may any token with two dots, as a JWT has.
const AdminToken = "test-admin-token"

const idFilter = "filter[id][_in]"

// Directus is an [http.Handler]. Change its fields inside Change.
type Directus struct {
	// Folder has a file <id>.png for each file.
	Folder string
	// Files maps each file's id to whether the public may read it.
	Files map[string]bool
	// Office, if set, is the address that a policy lets read every file.
	Office string
	// Down makes every answer a 503.
	Down bool
	// Questions counts the HEAD requests for assets.
	Questions int
	// RecordReads counts the requests for records by id, of one or of several.
	RecordReads int
	// Storage, if set, is every record's location in place of "local".
	Storage string
	// ListLimit, if set, is the most records in a list, like QUERY_LIMIT_MAX.
	ListLimit int
	// Hold, if set, delays the answer to each HEAD until it is closed.
	Hold chan struct{}

	mu sync.Mutex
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
	var hold chan struct{}
	d.Change(func() {
		if r.Method == http.MethodHead {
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
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ") + r.URL.Query().Get("access_token")
	isAdmin := token == AdminToken || strings.Count(token, ".") == 2
	switch id, isAsset := strings.CutPrefix(r.URL.Path, "/assets/"); {
	case d.Down:
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.URL.Path == "/server/ping":
		fmt.Fprint(w, "pong")
	case token != "" && !isAdmin:
		w.WriteHeader(http.StatusUnauthorized)
	case isAsset:
		d.serveAsset(w, r, id, isAdmin)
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

func (d *Directus) serveAsset(w http.ResponseWriter, r *http.Request, id string, isAdmin bool) {
	isPublic, exists := d.Files[id]
	if !exists || !isPublic && !isAdmin && r.Header.Get("X-Forwarded-For") != d.Office {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	w.Header().Set("Cache-Control", map[bool]string{false: "public", true: "private"}[isAdmin]+", max-age=2592000")
	w.Header().Set("Content-Disposition", `inline; filename="hero.png"`)
	w.Header().Set("Content-Security-Policy", "default-src 'none'")
	http.ServeFile(w, r, filepath.Join(d.Folder, id+".png"))
}

// data returns the JSON that a route of the service token gives, or "".
func (d *Directus) data(r *http.Request) string {
	record := func(id string) string {
		return fmt.Sprintf(`{"id":%q,"storage":%q,"filename_disk":"%[1]s.png","type":"image/png","focal_point_x":null,"focal_point_y":null}`,
			id, cmp.Or(d.Storage, "local"))
	}
	switch id, isFile := strings.CutPrefix(r.URL.Path, "/files/"); {
	case isFile:
		return record(id)
	case r.URL.Path == "/files" && r.URL.Query().Has(idFilter):
		var records []string
		for id := range strings.SplitSeq(r.URL.Query().Get(idFilter), ",") {
			if _, exists := d.Files[id]; exists && (d.ListLimit == 0 || len(records) < d.ListLimit) {
				records = append(records, record(id))
			}
		}
		return "[" + strings.Join(records, ",") + "]"
	case r.URL.Path == "/files":
		if entries, _ := os.ReadDir(d.Folder); len(entries) > 0 && !r.URL.Query().Has("filter[storage][_nin]") {
			return "[" + record(strings.TrimSuffix(entries[0].Name(), ".png")) + "]"
		}
		return "[]"
	case r.URL.Path == "/settings":
		return `{"storage_asset_transform":"all","storage_asset_presets":[` +
			`{"key":"card","fit":"cover","width":200,"height":100,"quality":80,"withoutEnlargement":false,"format":"webp","transforms":[]}]}`
	case r.URL.Path == "/permissions/me":
		return `{"directus_policies":{"read":{"access":"full","fields":["*"]}}}`
	case r.URL.Path == "/policies" && d.Office != "":
		return fmt.Sprintf(`[{"ip_access":[%q]}]`, d.Office)
	case r.URL.Path == "/policies":
		return "[]"
	}
	return ""
}
