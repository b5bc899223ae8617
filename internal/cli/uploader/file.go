package uploader

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"os"

	"filedock/internal/tools/apiclient"
	"filedock/internal/tools/disposition"
)

// Files of at least expectContinueSize are sent with "Expect: 100-continue", so
// that the server can reject them before the body is sent.
const expectContinueSize = 1 << 20

// ensureFile uploads file unless the server already has one with the same
// checksum. It returns the file's id, and whether it was uploaded.
func (u *uploader) ensureFile(ctx context.Context, file *entry, folder string, counter io.Writer) (id string, sent bool, err error) {
	contents, err := os.Open(file.path)
	if err != nil {
		return "", false, err
	}
	defer contents.Close()
	defer context.AfterFunc(ctx, func() { contents.Close() })()
	hash := sha256.New()
	size, err := io.Copy(hash, contents)
	if err != nil {
		return "", false, err
	}
	sum, filter := hash.Sum(nil), url.Values{}
	if u.PerFolder {
		filter = inFolder("folder", folder)
	}
	filter.Set("filter[sha256][_eq]", hex.EncodeToString(sum))

	u.checksumLocks[sum[0]].Lock()
	defer u.checksumLocks[sum[0]].Unlock()
	// Look for the file before each attempt, since an earlier attempt may have
	// succeeded although its response was lost.
	err = apiclient.Retry(ctx, func() (err error) {
		if id, err = u.find(ctx, "/files", filter); id != "" || err != nil {
			return err
		}
		sent = true
		id, err = u.send(ctx, form{file.name, folder, sum, size, io.TeeReader(io.NewSectionReader(contents, 0, size), counter)})
		return err
	})
	return id, sent, err
}

type form struct {
	name, folder string
	sha256       []byte
	size         int64
	contents     io.Reader
}

// send uploads one file with a Content-Digest for the server to verify. That also
// catches a file that has changed since it was hashed.
func (u *uploader) send(ctx context.Context, f form) (string, error) {
	var frame bytes.Buffer
	parts := multipart.NewWriter(&frame)
	fieldErr := parts.WriteField("folder", f.folder)
	_, partErr := parts.CreatePart(textproto.MIMEHeader{
		"Content-Disposition": {disposition.Format(`form-data; name="file"`, f.name)},
		"Content-Digest":      {"sha-256=:" + base64.StdEncoding.EncodeToString(f.sha256) + ":"},
	})
	opening := frame.Len()
	if err := errors.Join(fieldErr, partErr, parts.Close()); err != nil {
		return "", err
	}
	body := io.MultiReader(bytes.NewReader(frame.Bytes()[:opening]), f.contents, bytes.NewReader(frame.Bytes()[opening:]))
	request, err := u.server.Request(ctx, http.MethodPost, "/files?fields=id", body)
	if err != nil {
		return "", err
	}
	request.ContentLength = int64(frame.Len()) + f.size
	request.Header.Set("Content-Type", parts.FormDataContentType())
	if f.size >= expectContinueSize {
		request.Header.Set("Expect", "100-continue")
	}
	created, err := apiclient.Data[record](u.server, request)
	return created.ID, err
}
