// Package web embeds and serves the library page. The page is static files that
// call the public API; this package must not touch the database or storage.
package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"text/template"
	"time"
)

//go:embed static
var static embed.FS

// contentTypes is used instead of the system's MIME table, which may be wrong.
// Browsers refuse to load a JavaScript module served with the wrong type.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Page serves the page's files.
type Page struct{ policy string }

// New returns the page. Set redirects if /assets may redirect to a bucket: the
// Content-Security-Policy must then allow media from other origins.
func New(redirects bool) Page {
	media := "'self'"
	if redirects {
		media += " https: http:"
	}
	return Page{fmt.Sprintf("default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "+
		"img-src %[1]s; media-src %[1]s; frame-src %[1]s; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "+
		"require-trusted-types-for 'script'", media)}
}

// Serve writes the named file. If there is no such file, it writes nothing and
// returns false.
func (p Page) Serve(w http.ResponseWriter, r *http.Request, name string) (found bool) {
	contents, err := read(name)
	if err != nil {
		return false
	}
	policy := p.policy
	if name == referencePage {
		policy = referencePolicy
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Referrer-Policy", "same-origin")
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(contents)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(contents))
	return true
}

// read returns a file. It puts index.html together from the HTML files that it names.
func read(name string) ([]byte, error) {
	if packed, found := viewerFiles[name]; found {
		return readViewerFile(packed)
	}
	if name != "index.html" {
		return static.ReadFile("static/" + name)
	}
	parts, err := template.ParseFS(static, "static/*.html")
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = parts.ExecuteTemplate(&page, name, nil)
	return page.Bytes(), err
}
