package api

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

func TestTusResumesAfterADropAndARestart(t *testing.T) {
	t.Parallel()
	site, photo := harness.NewSite(t), harness.Fixture(t, "tagged.jpg")
	s := site.Start()
	created := s.Create(len(photo), "filename", `C:\fotos\Café.jpg`, "filetype", "", "tags", `["a","b"]`)
	upload := created.Location()
	s.BeginPatch(upload, photo, 0, 1000).Close()
	harness.Eventually(t, "what arrived is kept", func() bool { return s.Offset(upload) == 1000 })
	s.Stop()

	s = site.Start()
	s.Patch(upload, 1000, photo[1000:2000]).Expect(204).ExpectHeader("Upload-Offset", "2000")
	s.Get("/files").ExpectData(`[]`)
	s.Patch(upload, 2000, photo[2000:]).Expect(204).ExpectHeader("Directus-File-Id", created.Header.Get("Directus-File-Id"))
	s.Get(created.Asset()).ExpectBody(photo)
	s.Get("/files?fields=filename_download,type,width,tags,sha256").
		ExpectData(`[{"filename_download":"Café.jpg","type":"image/jpeg","width":600,"tags":["a","b"],"sha256":"` + harness.Checksum([]byte(photo)) + `"}]`)
	harness.ExpectEqual(t, "objects", len(s.Objects()), 1)

	// A client that lost the last answer learns that it is done, and harms nothing by leaving.
	harness.ExpectEqual(t, "offset", s.Offset(upload), len(photo))
	s.Tus("DELETE "+upload, "").Expect(204)
	s.Get(created.Asset()).Expect(200)
}

func TestTusLaterRequestShutsOutAHangingOne(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	created := s.Create(10, "filename", "a.txt")
	hanging := s.BeginPatch(created.Location(), "XXXXXXXXXX", 0, 4)
	harness.Eventually(t, "the first request stores a part", func() bool { return strings.Contains(s.Scrape(), "filedock_loose_objects 1") })
	s.Patch(created.Location(), 0, "01").Expect(204)
	hanging.Close()
	harness.Eventually(t, "its part is dropped", func() bool { return strings.Contains(s.Scrape(), "filedock_loose_objects 0") })
	s.Patch(created.Location(), 2, "23456789").Expect(204)
	s.Get(created.Asset()).ExpectBody("0123456789")
}

func TestTusProtocol(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "1kb", "CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	options := s.As("").Do("OPTIONS /files/tus", nil, "Origin", "https://app.example").Expect(204).ExpectHeader("Tus-Max-Size", "1024")
	if !strings.Contains(options.Header.Get("Access-Control-Allow-Headers"), "Upload-Offset") ||
		!strings.Contains(options.Header.Get("Access-Control-Expose-Headers"), "Location") {
		t.Errorf("a browser could not upload: %v", options.Header)
	}
	s.Do("POST /files/tus", nil, "Upload-Length", "1").ExpectHeader("Tus-Version", "1.0.0").ExpectError(412, "PRECONDITION_FAILED", "Tus-Resumable")
	s.Tus("POST /files/tus", "").ExpectError(400, "INVALID_PAYLOAD", "Upload-Length")
	s.Tus("POST /files/tus", "", "Upload-Length", "1", "Upload-Metadata", "title ***").ExpectError(400, "INVALID_PAYLOAD", "base64")
	s.Create(1025).ExpectError(413, "CONTENT_TOO_LARGE", "1kb")
	s.Create(1, "folder", harness.ID(1)).ExpectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.Tus("HEAD /files/tus/%FF", "").Expect(404)

	upload := s.Create(3, "title", "T").Location()
	s.Tus("HEAD "+upload, "").ExpectHeader("Upload-Length", "3").ExpectHeader("Cache-Control", "no-store")
	s.Tus("PATCH "+upload, "abc", "Upload-Offset", "0").ExpectError(415, "UNSUPPORTED_MEDIA_TYPE", harness.ChunkType)
	s.Patch(upload, 0, "abcd").ExpectError(413, "CONTENT_TOO_LARGE", "Upload-Length")
	s.Do("PATCH "+upload, struct{ *strings.Reader }{strings.NewReader("abcd")}, "Tus-Resumable", "1.0.0", "Upload-Offset", "0", "Content-Type", harness.ChunkType).Expect(413)
	s.Patch(upload, 0, "a").Expect(204)
	s.Tus("DELETE "+upload, "").Expect(204)
	s.ExpectNothingStored(s.Client)

	s.Get(s.Create(0, "filename", "empty.txt").Expect(201).Asset()).Expect(200).ExpectBody("")
	s.Get(s.Tus("POST /files/tus", "all", "Upload-Length", "3", "Content-Type", harness.ChunkType).Expect(201).Asset()).ExpectBody("all")
	harness.Start(t, harness.Settings{"TUS_ENABLED": "false"}).Create(1).ExpectError(404, "ROUTE_NOT_FOUND", "TUS_ENABLED")
}

func TestTusHeadNamesTheFile(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	for sent, kept := range map[string]string{"": "", "title VA==": "title VA==,", "id,title VA==": "title VA==,"} {
		created := s.Tus("POST /files/tus", "", "Upload-Length", "1", "Upload-Metadata", sent)
		s.Tus("HEAD "+created.Location(), "").ExpectHeader("Upload-Metadata", kept+harness.TusMetadata("id", created.Header.Get("Directus-File-Id")))
	}
	s.Tus("HEAD "+s.Create(1, "id", harness.ID(1), "title", "T").Location(), "").ExpectHeader("Upload-Metadata", harness.TusMetadata("id", harness.ID(1), "title", "T"))
}

func TestTusLocationIsRightBehindAProxy(t *testing.T) {
	t.Parallel()
	plain, public := harness.Start(t), harness.Start(t, harness.Settings{"PUBLIC_URL": "https://example.com/media/"})
	for _, c := range []struct {
		server       *harness.Instance
		prefix, want string
	}{
		{plain, "", "/files/tus/"}, {plain, "/api/v1/", "/api/v1/files/tus/"}, {plain, "//example.com", "/files/tus/"},
		{public, "/api", "https://example.com/media/files/tus/"},
	} {
		if got := c.server.Tus("POST /files/tus", "", "Upload-Length", "1", "X-Forwarded-Prefix", c.prefix).Location(); !strings.HasPrefix(got, c.want) {
			t.Errorf("with the prefix %q the Location is %s, want %s…", c.prefix, got, c.want)
		}
	}
}

func TestTusKeepsTheRulesOfIngest(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MIME_TYPE_ALLOW_LIST": "text/*", "ROLES": `{"small":{"files":{"create":true,"read":true,"delete":true},"quota":10}}`})
	s.Send("POST /users", `{"email":"a@example.com","role":"small","token":"token-of-the-small-user"}`).Expect(200)
	user := s.As("token-of-the-small-user")
	s.Create(5, "type", "image/png").ExpectError(400, "INVALID_PAYLOAD", "FILES_MIME_TYPE_ALLOW_LIST")
	png := harness.Fixture(t, "small.png")
	s.Patch(s.Create(len(png)).Location(), 0, png).ExpectError(400, "INVALID_PAYLOAD", "image/png")
	s.ExpectNothingStored(s.Client)

	user.Create(1, "id", s.Upload(harness.Note("theirs"))).Expect(403)
	user.Create(11).ExpectError(507, "INSUFFICIENT_STORAGE", "quota")
	created := user.Create(6)
	user.Create(6).ExpectError(507, "INSUFFICIENT_STORAGE", "unfinished")
	s.Patch(created.Location(), 0, "x").ExpectError(403, "FORBIDDEN", "created")
	s.As("").Tus("DELETE "+created.Location(), "").Expect(403)

	// Bytes that have all arrived wait for room, and then need only a HEAD.
	inTheWay := user.Upload(harness.Note("12345"))
	user.Patch(created.Location(), 0, "abcdef").Expect(507)
	user.Tus("HEAD "+created.Location(), "").Expect(423).ExpectHeader("Retry-After", "1")
	user.Do("DELETE /files/"+inTheWay, nil).Expect(204)
	harness.ExpectEqual(t, "offset", user.Offset(created.Location()), 6)
	user.Get(created.Asset()).ExpectBody("abcdef")
}

func TestTusWaitsForAKeyThatAnotherRequestHolds(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Create(1, "filename_disk", "../a.txt").ExpectError(400, "INVALID_PAYLOAD", "filename_disk")
	created := s.Create(3, "filename_disk", "named.txt")
	body := harness.FormBody(harness.Field("filename_disk", "named.txt"), harness.Note(strings.Repeat("x", 100_000)))
	other := s.Dial("POST /files", len(body), "Content-Type", harness.FormType)
	harness.Write(t, other, string(body[:90_000]))
	harness.Eventually(t, "the key is held", func() bool { return strings.Contains(s.Scrape(), "filedock_loose_objects 1") })
	s.Patch(created.Location(), 0, "abc").ExpectError(409, "CONFLICT", "named.txt")
	s.Send("POST /files", `{"type":"text/plain","filename_disk":"named.txt"}`).ExpectError(409, "CONFLICT", "named.txt")
	other.Close()
	var got *harness.Answer
	harness.Eventually(t, "the wait is over", func() bool {
		got = s.Tus("HEAD "+created.Location(), "")
		return got.Status != 423
	})
	got.Expect(200)
	s.Get(created.Asset()).ExpectBody("abc")
}

func TestTusKeepsItsBytesWhileAFileHasTheKey(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	created := s.Create(3, "filename_disk", "named.txt").Expect(201)
	inTheWay := s.Upload(harness.Field("filename_disk", "NAMED.txt"), harness.Note("x"))
	s.Create(3, "filename_disk", "named.txt").ExpectError(403, "FORBIDDEN", "in use")
	s.Patch(created.Location(), 0, "abc").ExpectError(403, "FORBIDDEN", "in use")
	s.Do("DELETE /files/"+inTheWay, nil).Expect(204)
	harness.ExpectEqual(t, "offset", s.Offset(created.Location()), 3)
	s.Get(created.Asset()).ExpectBody("abc")
}

func TestTusKeepsItsBytesWhileARefusalCanBePutRight(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{"writer":{"files":{"create":true}},"reader":{"files":{"read":true}}}`})
	folder := `{"id":"` + harness.ID(1) + `","name":"Inbox"}`
	s.Send("POST /folders", folder).Expect(200)
	created := s.Create(3, "folder", harness.ID(1))
	s.Do("DELETE /folders/"+harness.ID(1), nil).Expect(204)
	s.Patch(created.Location(), 0, "abc").ExpectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.Send("POST /folders", folder).Expect(200)
	harness.ExpectEqual(t, "offset", s.Offset(created.Location()), 3)
	s.Get(created.Asset()).ExpectBody("abc")

	userID := s.Send("POST /users", `{"email":"a@example.com","role":"writer","token":"token-of-the-writer"}`).Text("id")
	user := s.As("token-of-the-writer")
	created = user.Create(3)
	s.Send("PATCH /users/"+userID, `{"role":"reader"}`).Expect(200)
	user.Patch(created.Location(), 0, "def").Expect(403)
	s.Send("PATCH /users/"+userID, `{"role":"writer"}`).Expect(200)
	harness.ExpectEqual(t, "offset", user.Offset(created.Location()), 3)
	s.Get(created.Asset()).ExpectBody("def")
}

func TestTusMakesTheFileOfAClientThatLeavesAfterItsLastByte(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	created := s.Create(3)
	s.Patch(created.Location(), 0, "a").Expect(204)
	s.BeginPatch(created.Location(), "abc", 1, 3).Close()
	harness.Eventually(t, "the file exists", func() bool { return s.Get(created.Asset()).Status == 200 })
	s.Get(created.Asset()).ExpectBody("abc")
}

func TestUploadTokenReachesOnlyItsOwnUploadsAndJobs(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploader := s.As(harness.DataOf[struct{ Token string }](s.Send("POST /users/me/tokens", `{"name":"form","scope":"upload"}`)).Token)
	theirs, own := s.Create(1).Location(), uploader.Create(1).Location()
	uploader.Patch(theirs, 0, "x").Expect(403)
	uploader.Tus("DELETE "+theirs, "").Expect(403)
	uploader.Patch(own, 0, "x").Expect(204)

	origin, gate, _ := gatedOrigin(t)
	close(gate)
	uploader.Get(jobURL(queue(s.Client, origin))).Expect(403)
	url := jobURL(queue(uploader, origin))
	made := awaitJob(uploader, url, ended).File.ID
	if !strings.Contains(string(uploader.Get(url+"?fields=file_token").Body), s.Get("/files/"+made+"?fields=file_token").Text("file_token")) {
		t.Error("the job does not give its creator the file's token")
	}
	s.Do("DELETE /files/"+made+"/tokens", nil).Expect(204)
	uploader.Get(url).Expect(403)
}

func TestTusUploadsExpire(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"TUS_UPLOAD_EXPIRATION": "10h"})
	expectExpiry := func(got *harness.Answer) {
		t.Helper()
		expires, err := http.ParseTime(got.Header.Get("Upload-Expires"))
		harness.Must(t, err)
		harness.ExpectEqual(t, "time left", expires.Sub(s.Now()).Round(time.Hour), 10*time.Hour)
	}
	untouched, continued := s.Create(2), s.Create(2).Location()
	expectExpiry(untouched)

	s.Skip(9 * time.Hour)
	harness.ExpectEqual(t, "offset", s.Offset(untouched.Location()), 0)
	expectExpiry(s.Patch(continued, 0, "a").Expect(204))

	s.Skip(2 * time.Hour)
	s.Tus("HEAD "+untouched.Location(), "").Expect(404)
	harness.Must(t, s.App.CleanUp(t.Context()))
	harness.ExpectEqual(t, "parts", len(s.Objects()), 1)
	// Even an empty chunk extends the upload.
	expectExpiry(s.Patch(continued, 1, "").Expect(204))

	s.Skip(9 * time.Hour)
	harness.ExpectEqual(t, "offset", s.Offset(continued), 1)
	s.Skip(2 * time.Hour)
	s.Tus("HEAD "+continued, "").Expect(404)
	// A server cleans up by itself when it starts.
	s.Stop()
	s.ExpectNothingStored(s.Start().Client)
}
