package tests

import (
	"path"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// partial sends a complete partial upload.
func (c client) partial(contents string, metadata ...string) *answer {
	c.tb.Helper()
	return c.tus("POST /files/tus", contents, "Upload-Concat", "partial", "Upload-Length", strconv.Itoa(len(contents)),
		"Content-Type", chunkType, "Upload-Metadata", tusMetadata(metadata...))
}

// final takes the URLs of partial uploads, with spaces between them.
func (c client) final(urls string, metadata ...string) *answer {
	c.tb.Helper()
	return c.tus("POST /files/tus", "", "Upload-Concat", "final;"+urls, "Upload-Metadata", tusMetadata(metadata...))
}

// startWithSmallUser returns a user with a quota of 10 bytes, and 8 bytes a file.
func startWithSmallUser(t *testing.T) (*instance, client) {
	s := start(t, settings{"ROLES": `{"small":{"files":{"create":true,"read":true,"update":true,"delete":true},"quota":10,"max_file_size":8}}`})
	s.send("POST /users", `{"email":"a@example.com","role":"small","token":"token-of-the-small-user"}`).expect(200)
	return s, s.as("token-of-the-small-user")
}

func TestTusJoinsPartialUploadsIntoOneFile(t *testing.T) {
	t.Parallel()
	s := start(t)
	first := s.partial("ab", "title", "Fragment").expectHeader("Directus-File-Id", "").location()
	second, empty := s.partial("cd").location(), s.partial("").location()
	s.tus("HEAD "+first, "").expectHeader("Upload-Concat", "partial").expectHeader("Upload-Metadata", tusMetadata("title", "Fragment"))
	s.get("/files").expectData(`[]`)

	urls := "https://example.com/media" + second + "?a=b  " + first + "/ " + empty + " " + path.Base(second)
	final := s.final(urls, "filename", "whole.txt")
	s.tus("HEAD "+final.location(), "").expectHeader("Upload-Concat", "final;"+urls).expectHeader("Upload-Length", "6").expectHeader("Upload-Offset", "6")
	s.get(final.asset()).expectBody("cdabcd")
	s.patch(final.location(), 6, "").expectError(403, "FORBIDDEN", "final")
	expectEqual(t, "objects", len(s.objects()), 1)

	// A client that lost the answer checks its partial uploads, and asks again.
	expectEqual(t, "offset", s.offset(first), 2)
	expectEqual(t, "file", s.final(strings.Join([]string{second, first, empty, second}, " ")).expect(201).asset(), final.asset())
	s.final(urls, "id", id(1)).expectError(400, "INVALID_PAYLOAD", "already")
	s.final(first).expectError(400, "INVALID_PAYLOAD", "already")
	s.tus("DELETE "+final.location(), "").expect(204)
	s.final(urls).expectError(400, "INVALID_PAYLOAD", "already")
	s.get("/files?fields=title").expectData(`[{"title":"Whole"}]`)
}

func TestTusRefusedFinalUploadLosesNothing(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MIME_TYPE_ALLOW_LIST": "text/*"})
	good := s.partial("abc").location()
	incomplete := s.tus("POST /files/tus", "", "Upload-Concat", "partial", "Upload-Defer-Length", "1").location()
	for urls, mention := range map[string]string{
		"":                                  "Upload-Concat",
		good + " /files/tus/%zz":            "not the URL",
		good + " " + incomplete:             "not complete",
		good + " " + s.create(1).location(): "not created with",
		strings.Repeat(good+" ", 1001):      "limit of 1000",
		s.partial(fixture(t, "small.png")).location() + " " + good: "image/png",
	} {
		s.final(urls).expectError(400, "INVALID_PAYLOAD", mention)
	}
	s.final(good+" "+id(1)).expectError(404, "NOT_FOUND", id(1))
	s.final(good, "folder", id(1)).expectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.tus("POST /files/tus", "", "Upload-Concat", "half", "Upload-Length", "3").expectError(400, "INVALID_PAYLOAD", "Upload-Concat")
	s.tus("POST /files/tus", "", "Upload-Concat", "final;"+good, "Upload-Length", "3").expectError(400, "INVALID_PAYLOAD", "Upload-Length")
	s.get("/files").expectData(`[]`)

	s.declare(incomplete, 0, "d", 1).expect(204)
	s.get(s.final(good+" "+incomplete, "filename", "a.txt").expect(201).asset()).expectBody("abcd")
}

func TestTusPartialUploadsCountOnceAndBelongToTheirCreator(t *testing.T) {
	t.Parallel()
	s, user := startWithSmallUser(t)
	user.partial("123456789").expectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	first, second := user.partial("1234").location(), user.partial("5678").location()
	user.partial("abc").expectError(507, "INSUFFICIENT_STORAGE", "unfinished")
	both := first + " " + second
	user.final(both+" "+first).expectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	s.final(both).expectError(403, "FORBIDDEN", "created")
	user.get(user.final(both).expect(201).asset()).expectBody("12345678")
	s.final(both).expectError(403, "FORBIDDEN", "created")
	user.partial("abc").expect(507)
	user.partial("ab").expect(201)
}

func TestTusPartialUploadsReplaceAFileForARoleThatCannotCreate(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{"fixer":{"files":{"read":true,"update":true}}}`})
	s.send("POST /users", `{"email":"a@example.com","role":"fixer","token":"token-of-the-fixer"}`).expect(200)
	user, fileID := s.as("token-of-the-fixer"), s.upload(note("old"))
	user.partial("new").expect(403)
	partial := user.partial("new", "id", fileID).location()
	s.get("/assets/" + fileID).expectBody("old")
	user.final(partial).expect(403)
	user.final(partial, "id", fileID).expect(201)
	s.get("/assets/" + fileID).expectBody("new")
}

func TestTusFinalRequestsSideBySideMakeOneFile(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	servers, half := []*instance{site.start(), site.start()}, strings.Repeat("x", 2<<20)
	urls := servers[0].partial(half).location() + " " + servers[1].partial(half).location()
	answers := make([]*answer, 6)
	var requests sync.WaitGroup
	for i := range answers {
		requests.Go(func() { answers[i] = servers[i%2].final(urls) })
	}
	requests.Wait()
	for _, got := range answers {
		expectEqual(t, "file", got.expect(201).asset(), answers[0].asset())
	}
	servers[0].get("/files?fields=filesize").expectData(`[{"filesize":4194304}]`)
	expectEqual(t, "objects", len(site.objects()), 1)
}

func TestTusFinalRequestMakesOneFileAcrossACrash(t *testing.T) {
	t.Parallel()
	site, piece := newSite(t), strings.Repeat("x", 1<<20)
	server := site.spawn()
	urls := strings.Repeat(server.partial(piece).location()+" ", 64)
	conn := server.dial("POST /files/tus", 0, "Tus-Resumable", "1.0.0", "Upload-Concat", "final;"+urls)
	defer conn.Close()
	eventually(t, "joining has begun", func() bool {
		return !strings.Contains(server.scrape(), "filedock_loose_objects 0") || len(dataOf[[]struct{}](server.get("/files"))) > 0
	})
	server.kill()

	s := site.start()
	s.final(urls).expect(201)
	s.get("/files?fields=sha256").expectData(`[{"sha256":"` + checksum([]byte(strings.Repeat(piece, 64))) + `"}]`)
}

func TestTusPartialUploadsExpire(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"TUS_UPLOAD_EXPIRATION": "10h"})
	partial := s.partial("abc").location()
	s.skip(11 * time.Hour)
	s.final(partial).expectError(404, "NOT_FOUND", "expired")
	must(t, s.app.CleanUp(t.Context()))
	s.expectNothingStored(s.client)
}

func TestTusExtensionsReachBrowsers(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	options := s.as("").do("OPTIONS /files/tus", nil, "Origin", "https://app.example").expect(204)
	for header, want := range map[string]string{
		"Tus-Extension":                 "creation-defer-length,concatenation",
		"Access-Control-Allow-Headers":  "Upload-Concat,Upload-Defer-Length",
		"Access-Control-Expose-Headers": "Upload-Concat,Upload-Defer-Length",
	} {
		if got := options.header.Get(header); !strings.Contains(got, want) {
			t.Errorf("%s is %q, without %s", header, got, want)
		}
	}
}
