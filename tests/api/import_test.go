package tests

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/andybalholm/brotli"
)

func serveOrigin(t testing.TB, handler http.HandlerFunc) string {
	origin := httptest.NewServer(handler)
	t.Cleanup(origin.Close)
	return origin.URL
}

// serveBytes starts a server that always sends body, and returns its URL. headers
// are pairs of name and value.
func serveBytes(t testing.TB, body string, headers ...string) string {
	return serveOrigin(t, func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		_, _ = io.WriteString(w, body)
	})
}

func (c client) importURL(url string) *answer {
	c.tb.Helper()
	return c.send("POST /files/import", fmt.Sprintf(`{"url":%q}`, url))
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
	s, plain := start(t), fixture(t, "tiles.jpg")
	for _, coded := range append(codedForms(plain), [2]string{"identity", plain}) {
		s.get("/assets/" + s.importURL(serveBytes(t, coded[1], "Content-Encoding", coded[0])).text("id")).expectBody(plain)
	}
}

func TestRefusedImportsLeaveNothing(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "64kb"})
	for _, coded := range codedForms(fixture(t, "tiles.jpg")) {
		for _, keep := range []int{len(coded[1]) / 2, len(coded[1]) - 1} {
			s.importURL(serveBytes(t, coded[1][:keep], "Content-Encoding", coded[0])).expectError(503, "SERVICE_UNAVAILABLE", "")
		}
	}
	for _, coded := range codedForms(strings.Repeat("0", 1<<20)) {
		s.importURL(serveBytes(t, coded[1], "Content-Encoding", coded[0])).expectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	}
	s.importURL(serveBytes(t, "short", "Content-Length", "9")).expectError(503, "SERVICE_UNAVAILABLE", "cut short")
	s.importURL(serveBytes(t, "x", "Content-Length", "999999")).expectError(413, "CONTENT_TOO_LARGE", "64kb")
	s.importURL(serveOrigin(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusPartialContent) })).
		expectError(503, "SERVICE_UNAVAILABLE", "206")
	for _, url := range []string{"file:///x", "data:text/plain,x", "just words", "http://"} {
		s.importURL(url).expectError(400, "INVALID_PAYLOAD", "http")
	}
	s.expectNothingStored(s.client)
}

func TestImportFromASilentOriginTimesOut(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"SERVER_INACTIVITY_TIMEOUT": "2s"})
	s.importURL(serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.Repeat("x", 9000))
		<-r.Context().Done()
	})).expectError(503, "SERVICE_UNAVAILABLE", "SERVER_INACTIVITY_TIMEOUT")
	s.expectNothingStored(s.client)
}

func TestImportFollowsABoundedNumberOfRedirects(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"IMPORT_MAX_REDIRECTS": "3"})
	origin := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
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
	s.get("/assets/" + s.importURL(origin+"/3?signature=secret").text("id")).expectBody("referer=")
	s.importURL(origin+"/4").expectError(503, "SERVICE_UNAVAILABLE", "IMPORT_MAX_REDIRECTS")
	s.importURL(origin+"/scheme").expectError(400, "INVALID_PAYLOAD", "http")
}

// Package netrule tests the address rules. This test shows that imports apply them.
func TestImportRefusesItsOwnMachineByDefault(t *testing.T) {
	t.Parallel()
	var reached atomic.Bool
	origin := serveOrigin(t, func(http.ResponseWriter, *http.Request) { reached.Store(true) })
	closed := start(t, settings{"IMPORT_IP_ALLOW_LIST": ""})
	closed.importURL(origin).expectError(400, "INVALID_PAYLOAD", "IMPORT_IP_ALLOW_LIST")
	closed.importURL(strings.Replace(origin, "127.0.0.1", "localhost", 1)).expectError(400, "INVALID_PAYLOAD", "IMPORT_IP_ALLOW_LIST")
	start(t, settings{"IMPORT_IP_DENY_LIST": "127.0.0.0/8"}).importURL(origin).expectError(400, "INVALID_PAYLOAD", "IMPORT_IP_DENY_LIST")
	expectEqual(t, "the origin was reached", reached.Load(), false)
}
