package handlers

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"hash"
	"io"
	"strings"

	"filedock/internal/apierror"
)

var digestAlgorithms = map[string]func() hash.Hash{"sha-256": sha256.New, "sha-512": sha512.New}

// verified checks a body against its Content-Digest header (RFC 9530), if it has
// one. A mismatch is returned in place of io.EOF, so nothing gets committed.
func verified(body io.Reader, header string) io.Reader {
	if header == "" {
		return body
	}
	checked := body
	for entry := range strings.SplitSeq(header, ",") {
		name, value, _ := strings.Cut(entry, "=")
		value, _, _ = strings.Cut(value, ";")
		name = strings.ToLower(strings.TrimSpace(name))
		if algorithm := digestAlgorithms[name]; algorithm != nil {
			checked = &digestReader{checked, algorithm(), name, strings.Trim(value, ":= ")}
		}
	}
	if checked == body {
		return failingReader{apierror.InvalidPayload.New("Content-Digest must hold sha-256=:BASE64: or sha-512=:BASE64:.")}
	}
	return checked
}

type digestReader struct {
	source     io.Reader
	hash       hash.Hash
	name, want string
}

func (d *digestReader) Read(p []byte) (int, error) {
	n, err := d.source.Read(p)
	d.hash.Write(p[:n])
	if err == io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
		if got := d.hash.Sum(nil); base64.RawStdEncoding.EncodeToString(got) != d.want {
			err = apierror.InvalidPayload.New("The body does not match its Content-Digest, so nothing was stored. What arrived has %s=:%s:.",
				d.name, base64.StdEncoding.EncodeToString(got))
		}
	}
	return n, err
}
