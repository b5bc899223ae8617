package api

import (
	"path"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

// partial sends a complete partial upload.
func partial(c harness.Client, contents string, metadata ...string) *harness.Answer {
	c.TB.Helper()
	return c.Tus("POST /files/tus", contents, "Upload-Concat", "partial", "Upload-Length", strconv.Itoa(len(contents)),
		"Content-Type", harness.ChunkType, "Upload-Metadata", harness.TusMetadata(metadata...))
}

// createFinal takes the URLs of partial uploads, with spaces between them.
func createFinal(c harness.Client, urls string, metadata ...string) *harness.Answer {
	c.TB.Helper()
	return c.Tus("POST /files/tus", "", "Upload-Concat", "final;"+urls, "Upload-Metadata", harness.TusMetadata(metadata...))
}

// startWithSmallUser returns a user with a quota of 10 bytes, and 8 bytes a file.
func startWithSmallUser(t *testing.T) (*harness.Instance, harness.Client) {
	s := harness.Start(t, harness.Settings{"ROLES": `{"small":{"files":{"create":true,"read":true,"update":true,"delete":true},"quota":10,"max_file_size":8}}`})
	s.Send("POST /users", `{"email":"a@example.com","role":"small","token":"token-of-the-small-user"}`).Expect(200)
	return s, s.As("token-of-the-small-user")
}

func TestTusJoinsPartialUploadsIntoOneFile(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	first := partial(s.Client, "ab", "title", "Fragment").ExpectHeader("Directus-File-Id", "").Location()
	second, empty := partial(s.Client, "cd").Location(), partial(s.Client, "").Location()
	s.Tus("HEAD "+first, "").ExpectHeader("Upload-Concat", "partial").ExpectHeader("Upload-Metadata", harness.TusMetadata("title", "Fragment"))
	s.Get("/files").ExpectData(`[]`)

	urls := "https://example.com/media" + second + "?a=b  " + first + "/ " + empty + " " + path.Base(second)
	final := createFinal(s.Client, urls, "filename", "whole.txt")
	s.Tus("HEAD "+final.Location(), "").ExpectHeader("Upload-Concat", "final;"+urls).ExpectHeader("Upload-Length", "6").ExpectHeader("Upload-Offset", "6")
	s.Get(final.Asset()).ExpectBody("cdabcd")
	s.Patch(final.Location(), 6, "").ExpectError(403, "FORBIDDEN", "final")
	harness.ExpectEqual(t, "objects", len(s.Objects()), 1)

	// A client that lost the answer checks its partial uploads, and asks again.
	harness.ExpectEqual(t, "offset", s.Offset(first), 2)
	harness.ExpectEqual(t, "file", createFinal(s.Client, strings.Join([]string{second, first, empty, second}, " ")).Expect(201).Asset(), final.Asset())
	createFinal(s.Client, urls, "id", harness.ID(1)).ExpectError(400, "INVALID_PAYLOAD", "already")
	createFinal(s.Client, first).ExpectError(400, "INVALID_PAYLOAD", "already")
	s.Tus("DELETE "+final.Location(), "").Expect(204)
	createFinal(s.Client, urls).ExpectError(400, "INVALID_PAYLOAD", "already")
	s.Get("/files?fields=title").ExpectData(`[{"title":"Whole"}]`)
}

func TestTusRefusedFinalUploadLosesNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MIME_TYPE_ALLOW_LIST": "text/*"})
	good := partial(s.Client, "abc").Location()
	incomplete := s.Tus("POST /files/tus", "", "Upload-Concat", "partial", "Upload-Defer-Length", "1").Location()
	for urls, mention := range map[string]string{
		"":                                  "Upload-Concat",
		good + " /files/tus/%zz":            "not the URL",
		good + " " + incomplete:             "not complete",
		good + " " + s.Create(1).Location(): "not created with",
		strings.Repeat(good+" ", 1001):      "limit of 1000",
		partial(s.Client, harness.Fixture(t, "small.png")).Location() + " " + good: "image/png",
	} {
		createFinal(s.Client, urls).ExpectError(400, "INVALID_PAYLOAD", mention)
	}
	createFinal(s.Client, good+" "+harness.ID(1)).ExpectError(404, "NOT_FOUND", harness.ID(1))
	createFinal(s.Client, good, "folder", harness.ID(1)).ExpectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.Tus("POST /files/tus", "", "Upload-Concat", "half", "Upload-Length", "3").ExpectError(400, "INVALID_PAYLOAD", "Upload-Concat")
	s.Tus("POST /files/tus", "", "Upload-Concat", "final;"+good, "Upload-Length", "3").ExpectError(400, "INVALID_PAYLOAD", "Upload-Length")
	s.Get("/files").ExpectData(`[]`)

	declare(s.Client, incomplete, 0, "d", 1).Expect(204)
	s.Get(createFinal(s.Client, good+" "+incomplete, "filename", "a.txt").Expect(201).Asset()).ExpectBody("abcd")
}

func TestTusPartialUploadsCountOnceAndBelongToTheirCreator(t *testing.T) {
	t.Parallel()
	s, user := startWithSmallUser(t)
	partial(user, "123456789").ExpectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	first, second := partial(user, "1234").Location(), partial(user, "5678").Location()
	partial(user, "abc").ExpectError(507, "INSUFFICIENT_STORAGE", "unfinished")
	both := first + " " + second
	createFinal(user, both+" "+first).ExpectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	createFinal(s.Client, both).ExpectError(403, "FORBIDDEN", "created")
	user.Get(createFinal(user, both).Expect(201).Asset()).ExpectBody("12345678")
	createFinal(s.Client, both).ExpectError(403, "FORBIDDEN", "created")
	partial(user, "abc").Expect(507)
	partial(user, "ab").Expect(201)
}

func TestTusPartialUploadsReplaceAFileForARoleThatCannotCreate(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{"fixer":{"files":{"read":true,"update":true}}}`})
	s.Send("POST /users", `{"email":"a@example.com","role":"fixer","token":"token-of-the-fixer"}`).Expect(200)
	user, fileID := s.As("token-of-the-fixer"), s.Upload(harness.Note("old"))
	partial(user, "new").Expect(403)
	partial := partial(user, "new", "id", fileID).Location()
	s.Get("/assets/" + fileID).ExpectBody("old")
	createFinal(user, partial).Expect(403)
	createFinal(user, partial, "id", fileID).Expect(201)
	s.Get("/assets/" + fileID).ExpectBody("new")
}

func TestTusFinalRequestsSideBySideMakeOneFile(t *testing.T) {
	t.Parallel()
	site := harness.NewSite(t)
	servers, half := []*harness.Instance{site.Start(), site.Start()}, strings.Repeat("x", 2<<20)
	urls := partial(servers[0].Client, half).Location() + " " + partial(servers[1].Client, half).Location()
	answers := make([]*harness.Answer, 6)
	var requests sync.WaitGroup
	for i := range answers {
		requests.Go(func() { answers[i] = createFinal(servers[i%2].Client, urls) })
	}
	requests.Wait()
	for _, got := range answers {
		harness.ExpectEqual(t, "file", got.Expect(201).Asset(), answers[0].Asset())
	}
	servers[0].Get("/files?fields=filesize").ExpectData(`[{"filesize":4194304}]`)
	harness.ExpectEqual(t, "objects", len(site.Objects()), 1)
}

func TestTusFinalRequestMakesOneFileAcrossACrash(t *testing.T) {
	t.Parallel()
	site, piece := harness.NewSite(t), strings.Repeat("x", 1<<20)
	server := site.Spawn()
	urls := strings.Repeat(partial(server.Client, piece).Location()+" ", 64)
	conn := server.Dial("POST /files/tus", 0, "Tus-Resumable", "1.0.0", "Upload-Concat", "final;"+urls)
	defer conn.Close()
	harness.Eventually(t, "joining has begun", func() bool {
		return !strings.Contains(server.Scrape(), "filedock_loose_objects 0") || len(harness.DataOf[[]struct{}](server.Get("/files"))) > 0
	})
	server.Kill()

	s := site.Start()
	createFinal(s.Client, urls).Expect(201)
	s.Get("/files?fields=sha256").ExpectData(`[{"sha256":"` + harness.Checksum([]byte(strings.Repeat(piece, 64))) + `"}]`)
}

func TestTusPartialUploadsExpire(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"TUS_UPLOAD_EXPIRATION": "10h"})
	partial := partial(s.Client, "abc").Location()
	s.Skip(11 * time.Hour)
	createFinal(s.Client, partial).ExpectError(404, "NOT_FOUND", "expired")
	harness.Must(t, s.App.CleanUp(t.Context()))
	s.ExpectNothingStored(s.Client)
}

func TestTusExtensionsReachBrowsers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	options := s.As("").Do("OPTIONS /files/tus", nil, "Origin", "https://app.example").Expect(204)
	for header, want := range map[string]string{
		"Tus-Extension":                 "creation-defer-length,concatenation",
		"Access-Control-Allow-Headers":  "Upload-Concat,Upload-Defer-Length",
		"Access-Control-Expose-Headers": "Upload-Concat,Upload-Defer-Length",
	} {
		if got := options.Header.Get(header); !strings.Contains(got, want) {
			t.Errorf("%s is %q, without %s", header, got, want)
		}
	}
}
