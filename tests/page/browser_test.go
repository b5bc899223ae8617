//go:build full

package page

import (
	"net/http"
	"net/http/httputil"
	"net/url"
	"testing"

	"filedock/tests/internal/harness"
)

// browse runs a browser script against the library page. A proxy serves the page
// under a sub-path, so that an absolute link would fail.
func browse(c harness.Client, script string) {
	target, err := url.Parse(c.URL)
	harness.Must(c.TB, err)
	forward := http.StripPrefix("/media", httputil.NewSingleHostReverseProxy(target))
	proxy := harness.ServeOrigin(c.TB, func(w http.ResponseWriter, r *http.Request) {
		// Otherwise net/http closes the request's body when the answer starts. If the proxy
		// is still reading it then, it drops the connection, and the answer with it.
		_ = http.NewResponseController(w).EnableFullDuplex()
		forward.ServeHTTP(w, r)
	})
	c.RunNode(script, "FILEDOCK_PAGE="+proxy+"/media/", "FILEDOCK_PASSWORD="+harness.AdminPassword)
}

func TestPageInABrowser(t *testing.T) {
	t.Parallel()
	for script, overrides := range map[string]harness.Settings{
		"viewer":  nil,
		"crop":    {"FILES_VERSIONS": "3"},
		"links":   {"ASSETS_URL_MAX_TTL": "2d"},
		"presets": {"ASSETS_TRANSFORM_MODE": "presets"},
		"account": {"ROLES": `{"archivist": {"files": {"read": true}}}`},
		"library": {"QUERY_LIMIT_MAX": "5", "QUERY_LIMIT_DEFAULT": "5", "ASSETS_TRANSFORM_MODE": "presets"},
		"detail":  nil,
		"uploads": {"TUS_CHUNK_SIZE": "64kb", "FILES_MAX_UPLOAD_SIZE": "1mb"},
		"access":  nil,
		"tiles":   nil,
		"filters": nil,
		"editing": {"QUERY_LIMIT_MAX": "5", "QUERY_LIMIT_DEFAULT": "5"},
		"trash":   {"FILES_TRASH_TTL": "14d"},
	} {
		t.Run(script, func(t *testing.T) {
			browse(harness.NewSite(t, overrides).WithoutRaceDetector().Spawn().Client, script+".test.js")
		})
	}
	t.Run("large", func(t *testing.T) {
		s := harness.NewEmbeddedSite(t).Start()
		s.ExecSQL(`WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 100000)
			INSERT INTO filedock_files (id, storage, filename_download, created_on, modified_on, total_size, complete, kind, public,
				token_salt, thumbhash_due, description_embedded, tags_embedded, search_text)
			SELECT printf('00000000-0000-4000-8000-%012d', n), 'local', 'File ' || n, 200000 - n, 0, 0, 0, 'other', 0, '', 0, 0, 0, '' FROM numbers`)
		browse(s.Client, "large.test.js")
	})
}
