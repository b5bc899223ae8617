package tests

import (
	"strings"
	"testing"
)

func TestRangesAndPreconditions(t *testing.T) {
	t.Parallel()
	s := start(t)
	path := "/assets/" + s.upload(note("0123456789"))
	first := s.get(path)
	etag, modified := first.header.Get("ETag"), first.header.Get("Last-Modified")
	const past, whole = "Mon, 01 Jan 2001 00:00:00 GMT", "0123456789"
	for _, c := range []struct {
		headers []string
		status  int
		body    string
	}{
		{[]string{"Range", "BYTES=2-3"}, 206, "23"},
		{[]string{"Range", "bytes=8-99999999999999999999999"}, 206, "89"},
		{[]string{"Range", "bytes=-99"}, 206, whole},
		{[]string{"Range", "bytes=50-,1-1"}, 206, "1"},
		{[]string{"Range", "items=0-1"}, 200, whole},
		{[]string{"Range", "bytes=x"}, 200, whole},
		{[]string{"Range", "bytes=0-1", "If-Range", etag}, 206, "01"},
		{[]string{"Range", "bytes=0-1", "If-Range", modified}, 206, "01"},
		{[]string{"Range", "bytes=0-1", "If-Range", `"stale"`}, 200, whole},
		{[]string{"Range", "bytes=0-1", "If-Range", "W/" + etag}, 200, whole},
		{[]string{"If-None-Match", `"other", W/` + etag}, 304, ""},
		{[]string{"If-None-Match", "*"}, 304, ""},
		{[]string{"If-None-Match", `"other"`, "If-Modified-Since", modified}, 200, whole},
		{[]string{"If-Modified-Since", past}, 200, whole},
		{[]string{"If-Match", etag}, 200, whole},
	} {
		s.get(path, c.headers...).expect(c.status).expectBody(c.body)
	}
	for _, outside := range []string{"bytes=10-", "bytes=-0", "bytes=5-2"} {
		s.get(path, "Range", outside).expectHeader("Content-Range", "bytes */10").expectError(416, "RANGE_NOT_SATISFIABLE", "10 bytes")
	}
	s.get(path, "If-Match", `"other"`).expectError(412, "PRECONDITION_FAILED", "If-Match")
	s.get(path, "If-Unmodified-Since", past).expectHeader("Cache-Control", "no-store").expect(412)
	s.do("HEAD "+path, nil, "Range", "bytes=0-1").expect(200).expectHeader("Content-Length", "10")

	several := s.get(path, "Range", "bytes=0-1,7-8").expect(206)
	if !strings.HasPrefix(several.header.Get("Content-Type"), "multipart/byteranges") || !strings.Contains(string(several.body), "\r\n78\r\n") {
		t.Errorf("two ranges came back as %q", several.body)
	}
	s.get("/assets/"+s.upload(note("")), "Range", "bytes=-5").expect(200).expectBody("")
}

func TestETagFollowsTheContents(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploaded := s.upload(note("same"))
	etag := s.get("/assets/" + uploaded).header.Get("ETag")
	s.send("PATCH /files/"+uploaded, `{"title":"New"}`).expect(200)
	s.get("/assets/"+uploaded).expectHeader("ETag", etag)
	s.form("PATCH /files/"+uploaded, note("size")).expect(200)
	replaced := s.get("/assets/"+uploaded, "If-None-Match", etag).expect(200)
	replaced.expectBody("size")
	s.get("/assets/"+uploaded, "Range", "bytes=2-", "If-Range", replaced.header.Get("Last-Modified")).expect(200)
}

func TestAssetsCannotRunScriptOrBeShared(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_CACHE_TTL": "5m"})
	for contentType, sandboxed := range map[string]bool{
		"image/svg+xml": true, "text/html": true, "application/xhtml+xml": true, "text/xml": true, "video/x+xml": true,
		"application/pdf": false, "video/mp4": false, "audio/mpeg": false,
	} {
		got := s.get("/assets/"+s.upload(file("a", contentType, "<script>1</script>"))).
			expectHeader("X-Content-Type-Options", "nosniff").
			expectHeader("Content-Disposition", `inline; filename="a"`).
			expectHeader("Cache-Control", "private, max-age=300")
		policy := got.header.Get("Content-Security-Policy")
		blocksScript := strings.HasPrefix(policy, "default-src 'none'") && !strings.Contains(policy, "script-src") || policy == "script-src 'none'"
		if !blocksScript || strings.Contains(policy, "sandbox") != sandboxed {
			t.Errorf("%s has the policy %q", contentType, policy)
		}
	}
}

func TestUsersTextStaysTextInHeaders(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploaded := s.upload(field("charset", "utf-8"), note("x"))
	s.get("/assets/"+uploaded+"/a%2Fb%20%25.txt").
		expectHeader("Content-Disposition", `inline; filename="b %.txt"`).expectHeader("Content-Type", "text/plain; charset=utf-8")
	s.send("PATCH /files/"+uploaded, `{"filename_download":"a\r\nSet-Cookie: x=\"1","charset":"x\r\nSet-Cookie: y"}`).expect(200)
	s.get("/assets/"+uploaded).expect(200).expectHeader("Set-Cookie", "").
		expectHeader("Content-Disposition", `inline; filename="aSet-Cookie: x=_1"; filename*=UTF-8''aSet-Cookie%3A%20x%3D%221`)
	s.get("/assets/"+uploaded+"/a/b").expectError(404, "ROUTE_NOT_FOUND", "/a/b")
}

func TestVaryIsOneLine(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	picture := "/assets/" + s.upload(file("a.png", "image/png", fixture(t, "small.png")))
	for _, query := range []string{"?format=auto", "?format=auto&width=60000&height=60000"} {
		expectEqual(t, "Vary", s.get(picture+query, "Origin", "https://a.example").header["Vary"], []string{"Origin, Accept"})
	}
}
