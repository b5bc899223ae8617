package api

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/andybalholm/brotli"

	"filedock/tests/internal/harness"
)

// serveBytes starts a server that always sends body, and returns its URL. headers
// are pairs of name and value.
func serveBytes(t testing.TB, body string, headers ...string) string {
	return harness.ServeOrigin(t, func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		_, _ = io.WriteString(w, body)
	})
}

func importURL(c harness.Client, url string) *harness.Answer {
	c.TB.Helper()
	return c.Send("POST /files/import", fmt.Sprintf(`{"url":%q}`, url))
}

func codedForms(plain string) [][2]string {
	bareDeflate := func(w io.Writer) *flate.Writer {
		writer, _ := flate.NewWriter(w, flate.DefaultCompression)
		return writer
	}
	return [][2]string{
		{"GZIP", compress(plain, gzip.NewWriter)},
		{"deflate", compress(plain, zlib.NewWriter)},
		{"deflate", compress(plain, bareDeflate)},
		{"br", compress(plain, brotli.NewWriter)},
		{"gzip, br", compress(compress(plain, gzip.NewWriter), brotli.NewWriter)},
	}
}

func TestImportUndoesContentCodings(t *testing.T) {
	t.Parallel()
	s, plain := harness.Start(t), harness.Fixture(t, "tiles.jpg")
	for _, coded := range append(codedForms(plain), [2]string{"identity", plain}) {
		s.Get("/assets/" + importURL(s.Client, serveBytes(t, coded[1], "Content-Encoding", coded[0])).Text("id")).ExpectBody(plain)
	}
}

func TestRefusedImportsLeaveNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "64kb"})
	for _, coded := range codedForms(harness.Fixture(t, "tiles.jpg")) {
		for _, keep := range []int{len(coded[1]) / 2, len(coded[1]) - 1} {
			importURL(s.Client, serveBytes(t, coded[1][:keep], "Content-Encoding", coded[0])).ExpectError(503, "SERVICE_UNAVAILABLE", "")
		}
	}
	for _, coded := range codedForms(strings.Repeat("0", 1<<20)) {
		importURL(s.Client, serveBytes(t, coded[1], "Content-Encoding", coded[0])).ExpectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	}
	importURL(s.Client, serveBytes(t, "short", "Content-Length", "9")).ExpectError(503, "SERVICE_UNAVAILABLE", "cut short")
	importURL(s.Client, serveBytes(t, "x", "Content-Length", "999999")).ExpectError(413, "CONTENT_TOO_LARGE", "64kb")
	importURL(s.Client, harness.ServeOrigin(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusPartialContent) })).
		ExpectError(503, "SERVICE_UNAVAILABLE", "206")
	for _, url := range []string{"file:///x", "data:text/plain,x", "just words", "http://"} {
		importURL(s.Client, url).ExpectError(400, "INVALID_PAYLOAD", "http")
	}
	s.ExpectNothingStored(s.Client)
}

func TestImportFromASilentOriginTimesOut(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"SERVER_INACTIVITY_TIMEOUT": "2s"})
	importURL(s.Client, harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.Repeat("x", 9000))
		<-r.Context().Done()
	})).ExpectError(503, "SERVICE_UNAVAILABLE", "SERVER_INACTIVITY_TIMEOUT")
	s.ExpectNothingStored(s.Client)
}

func TestImportFollowsABoundedNumberOfRedirects(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"IMPORT_MAX_REDIRECTS": "3"})
	origin := harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		left, err := strconv.Atoi(r.URL.Path[1:])
		switch {
		case err != nil:
			http.Redirect(w, r, "file:///x", http.StatusFound)
		case left > 0:
			http.Redirect(w, r, "/"+strconv.Itoa(left-1), http.StatusFound)
		default:
			_, _ = io.WriteString(w, "referer="+r.Referer())
		}
	})
	s.Get("/assets/" + importURL(s.Client, origin+"/3?signature=secret").Text("id")).ExpectBody("referer=")
	importURL(s.Client, origin+"/4").ExpectError(503, "SERVICE_UNAVAILABLE", "IMPORT_MAX_REDIRECTS")
	importURL(s.Client, origin+"/scheme").ExpectError(400, "INVALID_PAYLOAD", "http")
}

// Package netrule tests the address rules. This test shows that imports apply them.
func TestImportRefusesItsOwnMachineByDefault(t *testing.T) {
	t.Parallel()
	var reached atomic.Bool
	origin := harness.ServeOrigin(t, func(http.ResponseWriter, *http.Request) { reached.Store(true) })
	closed := harness.Start(t, harness.Settings{"IMPORT_IP_ALLOW_LIST": ""})
	importURL(closed.Client, origin).ExpectError(400, "INVALID_PAYLOAD", "IMPORT_IP_ALLOW_LIST")
	importURL(closed.Client, strings.Replace(origin, "127.0.0.1", "localhost", 1)).ExpectError(400, "INVALID_PAYLOAD", "IMPORT_IP_ALLOW_LIST")
	importURL(harness.Start(t, harness.Settings{"IMPORT_IP_DENY_LIST": "127.0.0.0/8"}).Client, origin).ExpectError(400, "INVALID_PAYLOAD", "IMPORT_IP_DENY_LIST")
	harness.ExpectEqual(t, "the origin was reached", reached.Load(), false)
}
