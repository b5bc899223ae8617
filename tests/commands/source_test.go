package commands

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"filedock/tests/internal/harness"
)

type record = map[string]any

// fakeDirectus answers the requests of import-directus the way a real Directus does.
type fakeDirectus struct {
	url string
	mu  sync.Mutex
	// items maps a path, such as /files, to its records by id. contents maps a
	// file's id to its bytes.
	items     map[string]map[string]record
	contents  map[string]string
	downloads []string
	// interfere, if set, sees each request first, and returns true if it answered it.
	interfere func(w http.ResponseWriter, r *http.Request) bool
}

const (
	directusToken = "directus-token"
	directusPage  = 4
	longAgo       = "2021-02-04T16:37:41.000Z"
)

func newFakeDirectus(t *testing.T) *fakeDirectus {
	d := &fakeDirectus{items: map[string]map[string]record{"/files": {}, "/folders": {}, "/users": {}}, contents: map[string]string{}}
	d.url = harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			t.Errorf("the migration sent %s %s", r.Method, r.URL)
		}
		d.mu.Lock()
		defer d.mu.Unlock()
		if d.interfere == nil || !d.interfere(w, r) {
			d.serve(w, r)
		}
	})
	return d
}

func (d *fakeDirectus) serve(w http.ResponseWriter, r *http.Request) {
	id, isAsset := strings.CutPrefix(r.URL.Path, "/assets/")
	contents, hasContents := d.contents[id]
	switch items := d.items[r.URL.Path]; {
	case r.Header.Get("Authorization") != "Bearer "+directusToken:
		w.WriteHeader(http.StatusUnauthorized)
	case isAsset && hasContents:
		d.downloads = append(d.downloads, id)
		fmt.Fprint(w, contents)
	case r.URL.Path == "/server/info":
		fmt.Fprintf(w, `{"data":{"queryLimit":{"max":%d}}}`, directusPage)
	case items != nil:
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		page := []record{}
		for i, id := range slices.Sorted(maps.Keys(items)) {
			if i >= offset && len(page) < directusPage {
				page = append(page, items[id])
			}
		}
		_ = json.NewEncoder(w).Encode(record{"data": page})
	default:
		w.WriteHeader(http.StatusForbidden)
	}
}

func (d *fakeDirectus) put(n int, contents string, fields record) {
	file := record{
		"id": harness.ID(n), "storage": "amazon", "filename_disk": harness.ID(n) + ".txt", "filename_download": "note.txt", "title": "Note", "type": "text/plain",
		"filesize": strconv.Itoa(len(contents)), "created_on": longAgo, "uploaded_on": longAgo, "modified_on": longAgo,
	}
	maps.Copy(file, fields)
	d.change(func() { d.items["/files"][harness.ID(n)], d.contents[harness.ID(n)] = file, contents })
}

func (d *fakeDirectus) change(edit func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	edit()
}

func (d *fakeDirectus) takeDownloads() (ids []string) {
	d.change(func() { ids, d.downloads = slices.Sorted(slices.Values(d.downloads)), nil })
	return ids
}

// arguments returns the command line that imports from d. It takes the lock so
// that the race detector sees the test's set-up happen before the requests.
func (d *fakeDirectus) arguments(more ...string) []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return append([]string{"import-directus", "--url", d.url, "--token", directusToken}, more...)
}
