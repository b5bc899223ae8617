package tests

import (
	"io"
	"strconv"
	"strings"
	"testing"
)

func (c client) createDeferred(metadata ...string) *answer {
	c.tb.Helper()
	return c.tus("POST /files/tus", "", "Upload-Defer-Length", "1", "Upload-Metadata", tusMetadata(metadata...))
}

// declare sends a chunk with the length of the whole upload.
func (c client) declare(upload string, offset int, chunk string, length int) *answer {
	c.tb.Helper()
	return c.tus("PATCH "+upload, chunk, "Upload-Offset", strconv.Itoa(offset), "Content-Type", chunkType, "Upload-Length", strconv.Itoa(length))
}

// patchUnannounced sends a chunk without a Content-Length.
func (c client) patchUnannounced(upload string, offset int, chunk string) *answer {
	c.tb.Helper()
	return c.do("PATCH "+upload, io.MultiReader(strings.NewReader(chunk)),
		"Tus-Resumable", "1.0.0", "Upload-Offset", strconv.Itoa(offset), "Content-Type", chunkType)
}

func TestTusDeferredLength(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.tus("POST /files/tus", "", "Upload-Defer-Length", "2").expectError(400, "INVALID_PAYLOAD", "Upload-Defer-Length")
	s.tus("POST /files/tus", "", "Upload-Defer-Length", "1", "Upload-Length", "1").expectError(400, "INVALID_PAYLOAD", "either")

	created := s.createDeferred()
	upload := created.location()
	s.patch(upload, 0, "ab").expect(204)
	s.patchUnannounced(upload, 2, "cd").expect(204)
	s.declare(upload, 4, "", 3).expectError(400, "INVALID_PAYLOAD", "4 bytes")
	s.declare(upload, 4, "", -1).expectError(400, "INVALID_PAYLOAD", "Upload-Length")
	s.declare(upload, 4, "ef", 5).expectError(413, "CONTENT_TOO_LARGE", "Upload-Length")
	s.tus("HEAD "+upload, "").expectHeader("Upload-Defer-Length", "1").expectHeader("Upload-Length", "").expectHeader("Upload-Offset", "4")
	s.get("/files").expectData(`[]`)

	s.declare(upload, 4, "e", 6).expect(204)
	s.tus("HEAD "+upload, "").expectHeader("Upload-Defer-Length", "").expectHeader("Upload-Length", "6")
	s.declare(upload, 5, "", 5).expectError(400, "INVALID_PAYLOAD", "cannot be changed")
	s.declare(upload, 5, "f", 6).expect(204)
	s.get(created.asset()).expectBody("abcdef")

	s.get(s.declare(s.createDeferred().location(), 0, "", 0).expect(204).asset()).expect(200).expectBody("")
}

func TestTusDeferredLengthKeepsToTheSizeLimit(t *testing.T) {
	t.Parallel()
	const limit = 3 << 20
	s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "3mb"})
	upload, contents := s.createDeferred().location(), strings.Repeat("x", limit+1)
	s.patchUnannounced(upload, 0, contents).expectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	kept := s.offset(upload)
	if kept == 0 || kept > limit {
		t.Fatalf("%d bytes were kept, with a limit of %d", kept, limit)
	}
	s.patchUnannounced(upload, kept, contents[kept:limit]).expect(204)
	s.patch(upload, limit, "x").expectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	s.declare(upload, limit, "", limit+1).expectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	s.declare(upload, limit, "", limit).expect(204)
	s.get("/files?fields=filesize").expectData(`[{"filesize":3145728}]`)
}

func TestTusDeferredLengthKeepsToTheRole(t *testing.T) {
	t.Parallel()
	_, user := startWithSmallUser(t)
	created, other := user.createDeferred(), user.createDeferred().location()
	upload := created.location()
	user.patchUnannounced(upload, 0, "123456789").expectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	user.patch(upload, 0, "123456").expect(204)

	// What has arrived counts against the quota, once.
	user.create(5).expectError(507, "INSUFFICIENT_STORAGE", "unfinished")
	user.patch(other, 0, "12345").expect(507)
	user.patchUnannounced(other, 0, "12345").expect(507)
	user.declare(other, 0, "", 5).expect(507)
	user.patch(other, 0, "12").expect(204)
	user.declare(upload, 6, "78", 8).expect(204)
	user.get(created.asset()).expectBody("12345678")
	user.tus("DELETE "+other, "").expect(204)

	// A replacement may use the room that it frees.
	replacement := user.createDeferred("id", created.header.Get("Directus-File-Id")).location()
	user.patch(replacement, 0, "abcdefgh").expect(204)
	user.declare(replacement, 8, "", 8).expect(204)
	user.get(created.asset()).expectBody("abcdefgh")
}
