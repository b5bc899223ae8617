package api

import (
	"io"
	"strconv"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func createDeferred(c harness.Client, metadata ...string) *harness.Answer {
	c.TB.Helper()
	return c.Tus("POST /files/tus", "", "Upload-Defer-Length", "1", "Upload-Metadata", harness.TusMetadata(metadata...))
}

// declare sends a chunk with the length of the whole upload.
func declare(c harness.Client, upload string, offset int, chunk string, length int) *harness.Answer {
	c.TB.Helper()
	return c.Tus("PATCH "+upload, chunk, "Upload-Offset", strconv.Itoa(offset), "Content-Type", harness.ChunkType, "Upload-Length", strconv.Itoa(length))
}

// patchUnannounced sends a chunk without a Content-Length.
func patchUnannounced(c harness.Client, upload string, offset int, chunk string) *harness.Answer {
	c.TB.Helper()
	return c.Do("PATCH "+upload, io.MultiReader(strings.NewReader(chunk)),
		"Tus-Resumable", "1.0.0", "Upload-Offset", strconv.Itoa(offset), "Content-Type", harness.ChunkType)
}

func TestTusDeferredLength(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Tus("POST /files/tus", "", "Upload-Defer-Length", "2").ExpectError(400, "INVALID_PAYLOAD", "Upload-Defer-Length")
	s.Tus("POST /files/tus", "", "Upload-Defer-Length", "1", "Upload-Length", "1").ExpectError(400, "INVALID_PAYLOAD", "either")

	created := createDeferred(s.Client)
	upload := created.Location()
	s.Patch(upload, 0, "ab").Expect(204)
	patchUnannounced(s.Client, upload, 2, "cd").Expect(204)
	declare(s.Client, upload, 4, "", 3).ExpectError(400, "INVALID_PAYLOAD", "4 bytes")
	declare(s.Client, upload, 4, "", -1).ExpectError(400, "INVALID_PAYLOAD", "Upload-Length")
	declare(s.Client, upload, 4, "ef", 5).ExpectError(413, "CONTENT_TOO_LARGE", "Upload-Length")
	s.Tus("HEAD "+upload, "").ExpectHeader("Upload-Defer-Length", "1").ExpectHeader("Upload-Length", "").ExpectHeader("Upload-Offset", "4")
	s.Get("/files").ExpectData(`[]`)

	declare(s.Client, upload, 4, "e", 6).Expect(204)
	s.Tus("HEAD "+upload, "").ExpectHeader("Upload-Defer-Length", "").ExpectHeader("Upload-Length", "6")
	declare(s.Client, upload, 5, "", 5).ExpectError(400, "INVALID_PAYLOAD", "cannot be changed")
	declare(s.Client, upload, 5, "f", 6).Expect(204)
	s.Get(created.Asset()).ExpectBody("abcdef")

	s.Get(declare(s.Client, createDeferred(s.Client).Location(), 0, "", 0).Expect(204).Asset()).Expect(200).ExpectBody("")
}

func TestTusDeferredLengthKeepsToTheSizeLimit(t *testing.T) {
	t.Parallel()
	const limit = 3 << 20
	s := harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "3mb"})
	upload, contents := createDeferred(s.Client).Location(), strings.Repeat("x", limit+1)
	patchUnannounced(s.Client, upload, 0, contents).ExpectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	kept := s.Offset(upload)
	if kept == 0 || kept > limit {
		t.Fatalf("%d bytes were kept, with a limit of %d", kept, limit)
	}
	patchUnannounced(s.Client, upload, kept, contents[kept:limit]).Expect(204)
	s.Patch(upload, limit, "x").ExpectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	declare(s.Client, upload, limit, "", limit+1).ExpectError(413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE")
	declare(s.Client, upload, limit, "", limit).Expect(204)
	s.Get("/files?fields=filesize").ExpectData(`[{"filesize":3145728}]`)
}

func TestTusDeferredLengthKeepsToTheRole(t *testing.T) {
	t.Parallel()
	_, user := startWithSmallUser(t)
	created, other := createDeferred(user), createDeferred(user).Location()
	upload := created.Location()
	patchUnannounced(user, upload, 0, "123456789").ExpectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	user.Patch(upload, 0, "123456").Expect(204)

	// What has arrived counts against the quota, once.
	user.Create(5).ExpectError(507, "INSUFFICIENT_STORAGE", "unfinished")
	user.Patch(other, 0, "12345").Expect(507)
	patchUnannounced(user, other, 0, "12345").Expect(507)
	declare(user, other, 0, "", 5).Expect(507)
	user.Patch(other, 0, "12").Expect(204)
	declare(user, upload, 6, "78", 8).Expect(204)
	user.Get(created.Asset()).ExpectBody("12345678")
	user.Tus("DELETE "+other, "").Expect(204)

	// A replacement may use the room that it frees.
	replacement := createDeferred(user, "id", created.Header.Get("Directus-File-Id")).Location()
	user.Patch(replacement, 0, "abcdefgh").Expect(204)
	declare(user, replacement, 8, "", 8).Expect(204)
	user.Get(created.Asset()).ExpectBody("abcdefgh")
}
