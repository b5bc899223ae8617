package access

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"net/url"
	"strconv"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/models"
)

// Signer derives a file's tokens and links from the secret and the file's salt.
// None is stored, and a new salt revokes them all.
type Signer struct {
	secret []byte
}

func (s *Signer) mac(parts ...string) []byte {
	mac := hmac.New(sha256.New, s.secret)
	mac.Write([]byte(strings.Join(parts, "\x00")))
	return mac.Sum(nil)
}

func (s *Signer) sign(parts ...string) string {
	return base64.RawURLEncoding.EncodeToString(s.mac(parts...)[:24])
}

// ReadToken returns a file's file_token_read.
func (s *Signer) ReadToken(id, salt string) string { return "r" + s.sign("read", id, salt) }

// WriteToken returns a file's file_token.
func (s *Signer) WriteToken(id, salt string) string { return "w" + s.sign("write", id, salt) }

// LinkQuery returns the query that opens a file's contents, or with a key that
// derived file, until a time.
func (s *Signer) LinkQuery(id, salt, key string, expires time.Time) string {
	end := strconv.FormatInt(expires.Unix(), 10)
	return "expires=" + end + "&signature=" + s.sign("link", id, salt, key, end)
}

// HasProof reports whether a query holds a file's token or a signature.
func HasProof(query url.Values) bool {
	return query.Get("file_token") != "" || query.Get("signature") != ""
}

// Admit adds what the proof in a query grants for a file. key is that of the
// derived file asked for, or "". file is nil if there is no such file.
func (s *Signer) Admit(caller Caller, file *models.File, key string, query url.Values) (Caller, error) {
	same := func(name, want string) bool { return hmac.Equal([]byte(query.Get(name)), []byte(want)) }
	refused := apierror.Forbidden.New("The file_token or signature is not this file's, or has been revoked.")
	switch end, _ := strconv.ParseInt(query.Get("expires"), 10, 64); {
	case file == nil:
		return caller, refused
	case same("file_token", s.WriteToken(file.ID, file.TokenSalt)) && caller.UserID != "" && caller.UserID == file.UploadedBy.V:
		caller.grant = grant{writable, file.ID}
	case same("file_token", s.WriteToken(file.ID, file.TokenSalt)), same("file_token", s.ReadToken(file.ID, file.TokenSalt)):
		caller.grant = grant{wholeRecord, file.ID}
	case !same("signature", s.sign("link", file.ID, file.TokenSalt, key, query.Get("expires"))):
		return caller, refused
	case time.Now().Unix() >= end:
		return caller, apierror.Forbidden.New("The link has expired. Ask for the file's url again.")
	default:
		caller.grant = grant{contentsOnly, file.ID}
	}
	return caller, nil
}
