package tests

import (
	"encoding/base64"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
)

const chunkType = "application/offset+octet-stream"

func (c client) tus(request, body string, headers ...string) *answer {
	c.tb.Helper()
	return c.do(request, strings.NewReader(body), append([]string{"Tus-Resumable", "1.0.0"}, headers...)...)
}

// create takes pairs of metadata key and value.
func (c client) create(length int, metadata ...string) *answer {
	c.tb.Helper()
	return c.tus("POST /files/tus", "", "Upload-Length", strconv.Itoa(length), "Upload-Metadata", tusMetadata(metadata...))
}

func tusMetadata(keysAndValues ...string) string {
	var pairs []string
	for i := 0; i < len(keysAndValues); i += 2 {
		pairs = append(pairs, keysAndValues[i]+" "+base64.StdEncoding.EncodeToString([]byte(keysAndValues[i+1])))
	}
	return strings.Join(pairs, ",")
}

func (a *answer) location() string {
	a.t.Helper()
	return a.expect(http.StatusCreated).header.Get("Location")
}

func (a *answer) asset() string { return "/assets/" + a.header.Get("Directus-File-Id") }

func (c client) patch(upload string, offset int, chunk string) *answer {
	c.tb.Helper()
	return c.tus("PATCH "+upload, chunk, "Upload-Offset", strconv.Itoa(offset), "Content-Type", chunkType)
}

func (c client) offset(upload string) int {
	c.tb.Helper()
	offset, err := strconv.Atoi(c.tus("HEAD "+upload, "").expect(200).header.Get("Upload-Offset"))
	must(c.tb, err)
	return offset
}

// beginPatch announces the rest of contents and sends the bytes up to stop.
func (c client) beginPatch(upload, contents string, offset, stop int) net.Conn {
	conn := c.dial("PATCH "+upload, len(contents)-offset, "Tus-Resumable", "1.0.0", "Upload-Offset", strconv.Itoa(offset), "Content-Type", chunkType)
	write(c.tb, conn, contents[offset:stop])
	return conn
}

func TestTusResumesAfterADropAndARestart(t *testing.T) {
	t.Parallel()
	site, photo := newSite(t), fixture(t, "tagged.jpg")
	s := site.start()
	created := s.create(len(photo), "filename", `C:\fotos\Café.jpg`, "filetype", "", "tags", `["a","b"]`)
	upload := created.location()
	s.beginPatch(upload, photo, 0, 1000).Close()
	eventually(t, "what arrived is kept", func() bool { return s.offset(upload) == 1000 })
	s.stop()

	s = site.start()
	s.patch(upload, 1000, photo[1000:2000]).expect(204).expectHeader("Upload-Offset", "2000")
	s.get("/files").expectData(`[]`)
	s.patch(upload, 2000, photo[2000:]).expect(204).expectHeader("Directus-File-Id", created.header.Get("Directus-File-Id"))
	s.get(created.asset()).expectBody(photo)
	s.get("/files?fields=filename_download,type,width,tags,sha256").
		expectData(`[{"filename_download":"Café.jpg","type":"image/jpeg","width":600,"tags":["a","b"],"sha256":"` + checksum([]byte(photo)) + `"}]`)
	expectEqual(t, "objects", len(s.objects()), 1)

	// A client that lost the last answer learns that it is done, and harms nothing by leaving.
	expectEqual(t, "offset", s.offset(upload), len(photo))
	s.tus("DELETE "+upload, "").expect(204)
	s.get(created.asset()).expect(200)
}

func TestTusLaterRequestShutsOutAHangingOne(t *testing.T) {
	t.Parallel()
	s := start(t)
	created := s.create(10, "filename", "a.txt")
	hanging := s.beginPatch(created.location(), "XXXXXXXXXX", 0, 4)
	eventually(t, "the first request stores a part", func() bool { return strings.Contains(s.scrape(), "filedock_loose_objects 1") })
	s.patch(created.location(), 0, "01").expect(204)
	hanging.Close()
	eventually(t, "its part is dropped", func() bool { return strings.Contains(s.scrape(), "filedock_loose_objects 0") })
	s.patch(created.location(), 2, "23456789").expect(204)
	s.get(created.asset()).expectBody("0123456789")
}

func TestTusProtocol(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "1kb", "CORS_ENABLED": "true", "CORS_ORIGIN": "true"})
	options := s.as("").do("OPTIONS /files/tus", nil, "Origin", "https://app.example").expect(204).expectHeader("Tus-Max-Size", "1024")
	if !strings.Contains(options.header.Get("Access-Control-Allow-Headers"), "Upload-Offset") ||
		!strings.Contains(options.header.Get("Access-Control-Expose-Headers"), "Location") {
		t.Errorf("a browser could not upload: %v", options.header)
	}
	s.do("POST /files/tus", nil, "Upload-Length", "1").expectHeader("Tus-Version", "1.0.0").expectError(412, "PRECONDITION_FAILED", "Tus-Resumable")
	s.tus("POST /files/tus", "").expectError(400, "INVALID_PAYLOAD", "Upload-Length")
	s.tus("POST /files/tus", "", "Upload-Length", "1", "Upload-Metadata", "title ***").expectError(400, "INVALID_PAYLOAD", "base64")
	s.create(1025).expectError(413, "CONTENT_TOO_LARGE", "1kb")
	s.create(1, "folder", id(1)).expectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.tus("HEAD /files/tus/%FF", "").expect(404)

	upload := s.create(3, "title", "T").location()
	s.tus("HEAD "+upload, "").expectHeader("Upload-Length", "3").expectHeader("Cache-Control", "no-store")
	s.tus("PATCH "+upload, "abc", "Upload-Offset", "0").expectError(415, "UNSUPPORTED_MEDIA_TYPE", chunkType)
	s.patch(upload, 0, "abcd").expectError(413, "CONTENT_TOO_LARGE", "Upload-Length")
	s.do("PATCH "+upload, struct{ *strings.Reader }{strings.NewReader("abcd")}, "Tus-Resumable", "1.0.0", "Upload-Offset", "0", "Content-Type", chunkType).expect(413)
	s.patch(upload, 0, "a").expect(204)
	s.tus("DELETE "+upload, "").expect(204)
	s.expectNothingStored(s.client)

	s.get(s.create(0, "filename", "empty.txt").expect(201).asset()).expect(200).expectBody("")
	s.get(s.tus("POST /files/tus", "all", "Upload-Length", "3", "Content-Type", chunkType).expect(201).asset()).expectBody("all")
	start(t, settings{"TUS_ENABLED": "false"}).create(1).expectError(404, "ROUTE_NOT_FOUND", "TUS_ENABLED")
}

func TestTusHeadNamesTheFile(t *testing.T) {
	t.Parallel()
	s := start(t)
	for sent, kept := range map[string]string{"": "", "title VA==": "title VA==,", "id,title VA==": "title VA==,"} {
		created := s.tus("POST /files/tus", "", "Upload-Length", "1", "Upload-Metadata", sent)
		s.tus("HEAD "+created.location(), "").expectHeader("Upload-Metadata", kept+tusMetadata("id", created.header.Get("Directus-File-Id")))
	}
	s.tus("HEAD "+s.create(1, "id", id(1), "title", "T").location(), "").expectHeader("Upload-Metadata", tusMetadata("id", id(1), "title", "T"))
}

func TestTusLocationIsRightBehindAProxy(t *testing.T) {
	t.Parallel()
	plain, public := start(t), start(t, settings{"PUBLIC_URL": "https://example.com/media/"})
	for _, c := range []struct {
		server       *instance
		prefix, want string
	}{
		{plain, "", "/files/tus/"}, {plain, "/api/v1/", "/api/v1/files/tus/"}, {plain, "//example.com", "/files/tus/"},
		{public, "/api", "https://example.com/media/files/tus/"},
	} {
		if got := c.server.tus("POST /files/tus", "", "Upload-Length", "1", "X-Forwarded-Prefix", c.prefix).location(); !strings.HasPrefix(got, c.want) {
			t.Errorf("with the prefix %q the Location is %s, want %s…", c.prefix, got, c.want)
		}
	}
}

func TestTusKeepsTheRulesOfIngest(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MIME_TYPE_ALLOW_LIST": "text/*", "ROLES": `{"small":{"files":{"create":true,"read":true,"delete":true},"quota":10}}`})
	s.send("POST /users", `{"email":"a@example.com","role":"small","token":"token-of-the-small-user"}`).expect(200)
	user := s.as("token-of-the-small-user")
	s.create(5, "type", "image/png").expectError(400, "INVALID_PAYLOAD", "FILES_MIME_TYPE_ALLOW_LIST")
	png := fixture(t, "small.png")
	s.patch(s.create(len(png)).location(), 0, png).expectError(400, "INVALID_PAYLOAD", "image/png")
	s.expectNothingStored(s.client)

	user.create(1, "id", s.upload(note("theirs"))).expect(403)
	user.create(11).expectError(507, "INSUFFICIENT_STORAGE", "quota")
	created := user.create(6)
	user.create(6).expectError(507, "INSUFFICIENT_STORAGE", "unfinished")
	s.patch(created.location(), 0, "x").expectError(403, "FORBIDDEN", "created")
	s.as("").tus("DELETE "+created.location(), "").expect(403)

	// Bytes that have all arrived wait for room, and then need only a HEAD.
	inTheWay := user.upload(note("12345"))
	user.patch(created.location(), 0, "abcdef").expect(507)
	user.tus("HEAD "+created.location(), "").expect(423).expectHeader("Retry-After", "1")
	user.do("DELETE /files/"+inTheWay, nil).expect(204)
	expectEqual(t, "offset", user.offset(created.location()), 6)
	user.get(created.asset()).expectBody("abcdef")
}

func TestTusWaitsForAKeyThatAnotherRequestHolds(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.create(1, "filename_disk", "../a.txt").expectError(400, "INVALID_PAYLOAD", "filename_disk")
	created := s.create(3, "filename_disk", "named.txt")
	body := formBody(field("filename_disk", "named.txt"), note(strings.Repeat("x", 100_000)))
	other := s.dial("POST /files", len(body), "Content-Type", formType)
	write(t, other, string(body[:90_000]))
	eventually(t, "the key is held", func() bool { return strings.Contains(s.scrape(), "filedock_loose_objects 1") })
	s.patch(created.location(), 0, "abc").expectError(409, "CONFLICT", "named.txt")
	s.send("POST /files", `{"type":"text/plain","filename_disk":"named.txt"}`).expectError(409, "CONFLICT", "named.txt")
	other.Close()
	var got *answer
	eventually(t, "the wait is over", func() bool {
		got = s.tus("HEAD "+created.location(), "")
		return got.status != 423
	})
	got.expect(200)
	s.get(created.asset()).expectBody("abc")
}

func TestTusKeepsItsBytesWhileAFileHasTheKey(t *testing.T) {
	t.Parallel()
	s := start(t)
	created := s.create(3, "filename_disk", "named.txt").expect(201)
	inTheWay := s.upload(field("filename_disk", "NAMED.txt"), note("x"))
	s.create(3, "filename_disk", "named.txt").expectError(403, "FORBIDDEN", "in use")
	s.patch(created.location(), 0, "abc").expectError(403, "FORBIDDEN", "in use")
	s.do("DELETE /files/"+inTheWay, nil).expect(204)
	expectEqual(t, "offset", s.offset(created.location()), 3)
	s.get(created.asset()).expectBody("abc")
}

func TestTusKeepsItsBytesWhileARefusalCanBePutRight(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{"writer":{"files":{"create":true}},"reader":{"files":{"read":true}}}`})
	folder := `{"id":"` + id(1) + `","name":"Inbox"}`
	s.send("POST /folders", folder).expect(200)
	created := s.create(3, "folder", id(1))
	s.do("DELETE /folders/"+id(1), nil).expect(204)
	s.patch(created.location(), 0, "abc").expectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.send("POST /folders", folder).expect(200)
	expectEqual(t, "offset", s.offset(created.location()), 3)
	s.get(created.asset()).expectBody("abc")

	userID := s.send("POST /users", `{"email":"a@example.com","role":"writer","token":"token-of-the-writer"}`).text("id")
	user := s.as("token-of-the-writer")
	created = user.create(3)
	s.send("PATCH /users/"+userID, `{"role":"reader"}`).expect(200)
	user.patch(created.location(), 0, "def").expect(403)
	s.send("PATCH /users/"+userID, `{"role":"writer"}`).expect(200)
	expectEqual(t, "offset", user.offset(created.location()), 3)
	s.get(created.asset()).expectBody("def")
}

func TestTusMakesTheFileOfAClientThatLeavesAfterItsLastByte(t *testing.T) {
	t.Parallel()
	s := start(t)
	created := s.create(3)
	s.patch(created.location(), 0, "a").expect(204)
	s.beginPatch(created.location(), "abc", 1, 3).Close()
	eventually(t, "the file exists", func() bool { return s.get(created.asset()).status == 200 })
	s.get(created.asset()).expectBody("abc")
}

func TestUploadTokenReachesOnlyItsOwnUploadsAndJobs(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploader := s.as(dataOf[struct{ Token string }](s.send("POST /users/me/tokens", `{"name":"form","scope":"upload"}`)).Token)
	theirs, own := s.create(1).location(), uploader.create(1).location()
	uploader.patch(theirs, 0, "x").expect(403)
	uploader.tus("DELETE "+theirs, "").expect(403)
	uploader.patch(own, 0, "x").expect(204)

	origin, gate, _ := gatedOrigin(t)
	close(gate)
	uploader.get(s.queue(origin).jobURL()).expect(403)
	url := uploader.queue(origin).jobURL()
	made := uploader.awaitJob(url, ended).File.ID
	if !strings.Contains(string(uploader.get(url+"?fields=file_token").body), s.get("/files/"+made+"?fields=file_token").text("file_token")) {
		t.Error("the job does not give its creator the file's token")
	}
	s.do("DELETE /files/"+made+"/tokens", nil).expect(204)
	uploader.get(url).expect(403)
}

func TestTusUploadsExpire(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"TUS_UPLOAD_EXPIRATION": "10h"})
	expectExpiry := func(got *answer) {
		t.Helper()
		expires, err := http.ParseTime(got.header.Get("Upload-Expires"))
		must(t, err)
		expectEqual(t, "time left", expires.Sub(s.now()).Round(time.Hour), 10*time.Hour)
	}
	untouched, continued := s.create(2), s.create(2).location()
	expectExpiry(untouched)

	s.skip(9 * time.Hour)
	expectEqual(t, "offset", s.offset(untouched.location()), 0)
	expectExpiry(s.patch(continued, 0, "a").expect(204))

	s.skip(2 * time.Hour)
	s.tus("HEAD "+untouched.location(), "").expect(404)
	must(t, s.app.CleanUp(t.Context()))
	expectEqual(t, "parts", len(s.objects()), 1)
	// Even an empty chunk extends the upload.
	expectExpiry(s.patch(continued, 1, "").expect(204))

	s.skip(9 * time.Hour)
	expectEqual(t, "offset", s.offset(continued), 1)
	s.skip(2 * time.Hour)
	s.tus("HEAD "+continued, "").expect(404)
	// A server cleans up by itself when it starts.
	s.stop()
	s.expectNothingStored(s.start().client)
}
