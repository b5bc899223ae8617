package api

import (
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestRangesAndPreconditions(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := "/assets/" + s.Upload(harness.Note("0123456789"))
	first := s.Get(path)
	etag, modified := first.Header.Get("ETag"), first.Header.Get("Last-Modified")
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
		s.Get(path, c.headers...).Expect(c.status).ExpectBody(c.body)
	}
	for _, outside := range []string{"bytes=10-", "bytes=-0", "bytes=5-2"} {
		s.Get(path, "Range", outside).ExpectHeader("Content-Range", "bytes */10").ExpectError(416, "RANGE_NOT_SATISFIABLE", "10 bytes")
	}
	s.Get(path, "If-Match", `"other"`).ExpectError(412, "PRECONDITION_FAILED", "If-Match")
	s.Get(path, "If-Unmodified-Since", past).ExpectHeader("Cache-Control", "no-store").Expect(412)
	s.Do("HEAD "+path, nil, "Range", "bytes=0-1").Expect(200).ExpectHeader("Content-Length", "10")

	several := s.Get(path, "Range", "bytes=0-1,7-8").Expect(206)
	if !strings.HasPrefix(several.Header.Get("Content-Type"), "multipart/byteranges") || !strings.Contains(string(several.Body), "\r\n78\r\n") {
		t.Errorf("two ranges came back as %q", several.Body)
	}
	s.Get("/assets/"+s.Upload(harness.Note("")), "Range", "bytes=-5").Expect(200).ExpectBody("")
}

func TestETagFollowsTheContents(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded := s.Upload(harness.Note("same"))
	etag := s.Get("/assets/" + uploaded).Header.Get("ETag")
	s.Send("PATCH /files/"+uploaded, `{"title":"New"}`).Expect(200)
	s.Get("/assets/"+uploaded).ExpectHeader("ETag", etag)
	s.Form("PATCH /files/"+uploaded, harness.Note("size")).Expect(200)
	replaced := s.Get("/assets/"+uploaded, "If-None-Match", etag).Expect(200)
	replaced.ExpectBody("size")
	s.Get("/assets/"+uploaded, "Range", "bytes=2-", "If-Range", replaced.Header.Get("Last-Modified")).Expect(200)
}

func TestAssetsCannotRunScriptOrBeShared(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_CACHE_TTL": "5m"})
	for contentType, sandboxed := range map[string]bool{
		"image/svg+xml": true, "text/html": true, "application/xhtml+xml": true, "text/xml": true, "video/x+xml": true,
		"application/pdf": false, "video/mp4": false, "audio/mpeg": false,
	} {
		got := s.Get("/assets/"+s.Upload(harness.File("a", contentType, "<script>1</script>"))).
			ExpectHeader("X-Content-Type-Options", "nosniff").
			ExpectHeader("Content-Disposition", `inline; filename="a"`).
			ExpectHeader("Cache-Control", "private, max-age=300")
		policy := got.Header.Get("Content-Security-Policy")
		blocksScript := strings.HasPrefix(policy, "default-src 'none'") && !strings.Contains(policy, "script-src") || policy == "script-src 'none'"
		if !blocksScript || strings.Contains(policy, "sandbox") != sandboxed {
			t.Errorf("%s has the policy %q", contentType, policy)
		}
	}
}

func TestUsersTextStaysTextInHeaders(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded := s.Upload(harness.Field("charset", "utf-8"), harness.Note("x"))
	s.Get("/assets/"+uploaded+"/a%2Fb%20%25.txt").
		ExpectHeader("Content-Disposition", `inline; filename="b %.txt"`).ExpectHeader("Content-Type", "text/plain; charset=utf-8")
	s.Send("PATCH /files/"+uploaded, `{"filename_download":"a\r\nSet-Cookie: x=\"1","charset":"x\r\nSet-Cookie: y"}`).Expect(200)
	s.Get("/assets/"+uploaded).Expect(200).ExpectHeader("Set-Cookie", "").
		ExpectHeader("Content-Disposition", `inline; filename="aSet-Cookie: x=_1"; filename*=UTF-8''aSet-Cookie%3A%20x%3D%221`)
	s.Get("/assets/"+uploaded+"/a/b").ExpectError(404, "ROUTE_NOT_FOUND", "/a/b")
}

func TestVaryIsOneLine(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	picture := "/assets/" + s.Upload(harness.File("a.png", "image/png", harness.Fixture(t, "small.png")))
	for _, query := range []string{"?format=auto", "?format=auto&width=60000&height=60000"} {
		harness.ExpectEqual(t, "Vary", s.Get(picture+query, "Origin", "https://a.example").Header["Vary"], []string{"Origin, Accept"})
	}
}
