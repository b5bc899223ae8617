package harness

import (
	"encoding/base64"
	"net"
	"net/http"
	"strconv"
	"strings"
)

// ChunkType is the type of a tus request's body.
const ChunkType = "application/offset+octet-stream"

// Tus sends a request with the header that tus requires.
func (c Client) Tus(request, body string, headers ...string) *Answer {
	c.TB.Helper()
	return c.Do(request, strings.NewReader(body), append([]string{"Tus-Resumable", "1.0.0"}, headers...)...)
}

// Create takes pairs of metadata key and value.
func (c Client) Create(length int, metadata ...string) *Answer {
	c.TB.Helper()
	return c.Tus("POST /files/tus", "", "Upload-Length", strconv.Itoa(length), "Upload-Metadata", TusMetadata(metadata...))
}

// TusMetadata encodes the value of Upload-Metadata.
func TusMetadata(keysAndValues ...string) string {
	var pairs []string
	for i := 0; i < len(keysAndValues); i += 2 {
		pairs = append(pairs, keysAndValues[i]+" "+base64.StdEncoding.EncodeToString([]byte(keysAndValues[i+1])))
	}
	return strings.Join(pairs, ",")
}

// Location returns the path of the upload that a request has created.
func (a *Answer) Location() string {
	a.T.Helper()
	return a.Expect(http.StatusCreated).Header.Get("Location")
}

// Asset returns the path of the file that a finished upload has become.
func (a *Answer) Asset() string { return "/assets/" + a.Header.Get("Directus-File-Id") }

// Patch sends a chunk.
func (c Client) Patch(upload string, offset int, chunk string) *Answer {
	c.TB.Helper()
	return c.Tus("PATCH "+upload, chunk, "Upload-Offset", strconv.Itoa(offset), "Content-Type", ChunkType)
}

// Offset returns how many bytes of an upload the server has.
func (c Client) Offset(upload string) int {
	c.TB.Helper()
	offset, err := strconv.Atoi(c.Tus("HEAD "+upload, "").Expect(200).Header.Get("Upload-Offset"))
	Must(c.TB, err)
	return offset
}

// BeginPatch announces the rest of contents and sends the bytes up to stop.
func (c Client) BeginPatch(upload, contents string, offset, stop int) net.Conn {
	conn := c.Dial("PATCH "+upload, len(contents)-offset, "Tus-Resumable", "1.0.0", "Upload-Offset", strconv.Itoa(offset), "Content-Type", ChunkType)
	Write(c.TB, conn, contents[offset:stop])
	return conn
}
