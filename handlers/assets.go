package handlers

import (
	"cmp"
	"mime"
	"strconv"
	"strings"
	"time"

	"filedock/internal/access"
	"filedock/internal/disposition"
	"filedock/internal/library"
	"filedock/internal/text"
)

func (a *api) asset(r *request) error {
	id, idErr := r.fileID()
	filename, filenameErr := r.segment("filename")
	if err := cmp.Or(filenameErr, idErr); err != nil {
		return err
	}
	recipe, err := a.Library.Images().Parse(r.parameters(), r.Request().Header.Get("Accept"))
	if err != nil {
		return err
	}
	if recipe != nil && recipe.Auto {
		r.Response().Header().Add("Vary", "Accept")
	}
	asset, err := a.Library.OpenAsset(r.context(), r.caller, id, recipe)
	if err != nil {
		return err
	}
	defer asset.Object.Close()
	asset.Filename = cmp.Or(text.UTF8OrLatin1(filename), asset.Filename)
	return r.sendAsset(asset)
}

func (r *request) sendAsset(asset *library.Asset) error {
	kind := "inline"
	if r.parameters().Has("download") {
		kind = "attachment"
	}
	contentType := asset.Type
	if asset.Charset != "" {
		contentType = cmp.Or(mime.FormatMediaType(asset.Type, map[string]string{"charset": asset.Charset}), asset.Type)
	}
	header := r.Response().Header()
	header.Set("Content-Type", contentType)
	header.Set("Content-Disposition", disposition.Format(kind, asset.Filename))
	header.Set("Content-Security-Policy", contentPolicy(asset.Type))
	header.Set("Cache-Control", r.cachePolicy(asset))
	if asset.Version != "" {
		header.Set("ETag", `"`+asset.Version+`"`)
	}
	return serveContent(r.Response(), r.Request(), asset)
}

// cachePolicy has shared caches ask each time, so that a file stops being
// public at once, and keeps a signed link no longer than it lasts.
func (r *request) cachePolicy(asset *library.Asset) string {
	if asset.Public && r.caller.UserID == "" && !access.HasProof(r.parameters()) {
		return "public, no-cache"
	}
	seconds := int64(r.api.Settings.Assets.CacheTTL.Seconds())
	if end, err := strconv.ParseInt(r.parameters().Get("expires"), 10, 64); err == nil && r.parameters().Has("signature") {
		seconds = max(0, min(seconds, end-time.Now().Unix()))
	}
	return "private, max-age=" + strconv.FormatInt(seconds, 10)
}

// contentPolicy keeps an uploaded document from running script on this origin.
// A sandbox would stop the browser's own PDF viewer and media player, so those
// types, which cannot be parsed as a page, go without one.
func contentPolicy(mediaType string) string {
	const inert = "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; font-src data:; media-src 'self'"
	family, subtype, _ := strings.Cut(mediaType, "/")
	switch {
	case mediaType == "application/pdf":
		return "script-src 'none'"
	case (family == "video" || family == "audio") && !strings.Contains(subtype, "xml"):
		return inert
	}
	return inert + "; sandbox"
}
