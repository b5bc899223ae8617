package handlers

import (
	"cmp"
	"errors"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"filedock/internal/access"
	"filedock/internal/disposition"
	"filedock/internal/library"
	"filedock/internal/text"
	"filedock/storage"
)

const maxReopens = 10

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
	// A replace can remove a remote object between its opening and its first byte.
	for tries := 1; ; tries++ {
		asset, err := a.Library.OpenAsset(r.context(), r.caller, id, recipe)
		if err == nil {
			asset.Filename = cmp.Or(text.UTF8OrLatin1(filename), asset.Filename)
			err = r.sendAsset(asset)
		}
		if !errors.Is(err, storage.ErrNotFound) || r.Response().Committed || tries == maxReopens {
			return err
		}
	}
}

// sendAsset closes the asset.
func (r *request) sendAsset(asset *library.Asset) error {
	defer asset.Object.Close()
	kind := "inline"
	if r.parameters().Has("download") {
		kind = "attachment"
	}
	contentType := asset.Type
	if asset.Charset != "" {
		contentType = cmp.Or(mime.FormatMediaType(asset.Type, map[string]string{"charset": asset.Charset}), asset.Type)
	}
	header := r.Response().Header()
	link := storage.Link{Lifetime: r.api.Settings.Access.LinkTTL, ContentType: contentType, ContentDisposition: disposition.Format(kind, asset.Filename)}
	// A URL is signed for one method.
	if r.Request().Method == http.MethodGet {
		if target, err := asset.Redirect(r.context(), link); err != nil {
			return err
		} else if target != "" {
			header.Set("Cache-Control", r.cachePolicy(asset, min(r.api.Settings.Assets.CacheTTL, link.Lifetime/2)))
			return r.Redirect(http.StatusFound, target)
		}
	}
	header.Set("Content-Type", contentType)
	header.Set("Content-Disposition", link.ContentDisposition)
	header.Set("Content-Security-Policy", contentPolicy(asset.Type))
	header.Set("Cache-Control", r.cachePolicy(asset, r.api.Settings.Assets.CacheTTL))
	if asset.Version != "" {
		header.Set("ETag", `"`+asset.Version+`"`)
	}
	return serveContent(r.Response(), r.Request(), asset)
}

// cachePolicy has shared caches ask each time, so that a file stops being
// public at once, and keeps a signed link no longer than it lasts.
func (r *request) cachePolicy(asset *library.Asset, longest time.Duration) string {
	if asset.Public && r.caller.UserID == "" && !access.HasProof(r.parameters()) {
		return "public, no-cache"
	}
	seconds := int64(longest.Seconds())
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
