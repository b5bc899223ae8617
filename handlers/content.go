package handlers

import (
	"cmp"
	"net/http"
	"path"
	"strings"

	"filedock/internal/access"
	"filedock/internal/library"
	"filedock/internal/tools/disposition"
	"filedock/query"
)

// bodyFilename returns the name that a request gives its own body, and whether
// it gives one at all.
func (r *request) bodyFilename() (string, bool) {
	header := disposition.Parse(r.Request().Header.Get("Content-Disposition"))
	return cmp.Or(disposition.BaseName(r.parameters().Get("filename")), header.Filename), r.parameters().Has("filename") || header.HasFilename
}

// ingestBody stores a request's body as a file.
func (a *api) ingestBody(r *request, q *query.Query, upload library.Upload) (err error) {
	header := r.Request().Header
	if upload.Body, err = inflate(header.Get("Content-Encoding"), r.body()); err != nil {
		return err
	}
	if header.Get("Content-Encoding") == "" {
		upload.Length = r.Request().ContentLength
	}
	upload.Filename, _ = r.bodyFilename()
	upload.ContentType = header.Get("Content-Type")
	upload.Fields = upload.Fields.WithCharsetOf(header.Get("Content-Type"), upload.Filename)
	ctx, answer := r.beginChange(q)
	id, err := a.Library.Ingest(ctx, r.caller, upload)
	if err != nil {
		return err
	}
	return answer.send([]string{id}, true)
}

// idAndDerivedKey reads the path. The key is "" on the routes that have none.
func (r *request) idAndDerivedKey() (id, key string, err error) {
	if id, err = r.id(); err != nil {
		return "", "", err
	}
	key, err = r.segment("key")
	return id, key, err
}

// putContent sets a file's contents or, with a key in the path, adds a derived file.
func (a *api) putContent(r *request) error {
	id, key, err := r.idAndDerivedKey()
	if err != nil {
		return err
	}
	q, err := r.authorize(access.Update, query.Files)
	if err != nil {
		return err
	}
	target := library.Upload{Replaces: id, DerivedKey: key}
	if r.isMultipart() {
		return a.upload(r, q, target)
	}
	return a.ingestBody(r, q, target)
}

func (a *api) derivedContent(r *request) error {
	id, key, err := r.idAndDerivedKey()
	if err != nil {
		return err
	}
	download, err := a.Services.Downloads.OpenDerived(r.context(), r.caller, id, key)
	if err != nil {
		return err
	}
	return r.sendDownload(download)
}

func (a *api) revokeFileTokens(r *request) error {
	id, err := r.id()
	if err == nil {
		err = a.Library.RevokeFileTokens(r.context(), r.caller, id)
	}
	if err != nil {
		return err
	}
	return r.NoContent(http.StatusNoContent)
}

// followShortLink ignores an extension, which people add so that a link embeds.
func (a *api) followShortLink(r *request) error {
	code, err := r.segment("code")
	if err != nil {
		return err
	}
	id, err := a.Services.Downloads.FileWithShortCode(r.context(), strings.ToLower(disposition.BaseName(strings.TrimSuffix(code, path.Ext(code)))))
	if err != nil {
		return err
	}
	target := a.Services.Listing.AssetURL(id)
	if parameters := r.Request().URL.RawQuery; parameters != "" {
		target += "?" + parameters
	}
	return r.Redirect(http.StatusFound, target)
}
