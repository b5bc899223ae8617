package access

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/url"
	"strconv"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/models"
)

// A file's tokens and signed links are derived from the server's secret and the
// file's salt. None is stored, and a new salt revokes them all.

func (a *Accounts) mac(parts ...string) []byte {
	mac := hmac.New(sha256.New, a.secret)
	mac.Write([]byte(strings.Join(parts, "\x00")))
	return mac.Sum(nil)
}

func (a *Accounts) sign(parts ...string) string {
	return base64.RawURLEncoding.EncodeToString(a.mac(parts...)[:24])
}

// ReadToken returns a file's file_token_read.
func (a *Accounts) ReadToken(id, salt string) string { return "r" + a.sign("read", id, salt) }

// WriteToken returns a file's file_token.
func (a *Accounts) WriteToken(id, salt string) string { return "w" + a.sign("write", id, salt) }

// LinkQuery returns the query string of a signed link. It opens the file's contents
// or, if key is not "", that derived file.
func (a *Accounts) LinkQuery(id, salt, key string, expires time.Time) string {
	end := strconv.FormatInt(expires.Unix(), 10)
	return "expires=" + end + "&signature=" + a.sign("link", id, salt, key, end)
}

// HasProof reports whether a query holds a file's token or a signature.
func HasProof(query url.Values) bool {
	return query.Get("file_token") != "" || query.Get("signature") != ""
}

// WithProof returns the caller with the access that the file_token or signature in
// a query gives to a file. key is that of the derived file asked for, or "".
func (a *Accounts) WithProof(ctx context.Context, caller Caller, id, key string, query url.Values) (Caller, error) {
	file, err := a.db.FileForServing(ctx, id)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return caller, err
	}
	same := func(name, want string) bool { return hmac.Equal([]byte(query.Get(name)), []byte(want)) }
	refused := apierror.Forbidden.New("The file_token or signature is not this file's, or has been revoked.")
	switch end, _ := strconv.ParseInt(query.Get("expires"), 10, 64); {
	case file == nil:
		return caller, refused
	case same("file_token", a.WriteToken(file.ID, file.TokenSalt)) && caller.UserID != "" && caller.UserID == file.UploadedBy.V:
		caller.grant = grant{writable, file.ID}
	case same("file_token", a.WriteToken(file.ID, file.TokenSalt)), same("file_token", a.ReadToken(file.ID, file.TokenSalt)):
		caller.grant = grant{wholeRecord, file.ID}
	case !same("signature", a.sign("link", file.ID, file.TokenSalt, key, query.Get("expires"))):
		return caller, refused
	case a.now().Unix() >= end:
		return caller, apierror.Forbidden.New("The link has expired. Ask for the file's url again.")
	default:
		caller.grant = grant{contentsOnly, file.ID}
	}
	return caller, nil
}
