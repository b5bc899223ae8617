package handlers

import (
	"cmp"
	"mime"
	"strconv"
	"strings"

	"filedock/internal/disposition"
	"filedock/internal/library"
	"filedock/internal/payload"
	"filedock/internal/text"
)

const idLength = 36

func (a *api) asset(r *request) error {
	key, keyErr := r.segment("id")
	filename, filenameErr := r.segment("filename")
	// The key may be a filename_disk, which starts with the id.
	id, idErr := payload.ID(key[:min(len(key), idLength)])
	if err := cmp.Or(keyErr, filenameErr, idErr); err != nil {
		return err
	}
	recipe, err := a.Library.Images().Parse(text.ParseQuery(r.Request().URL.RawQuery), r.Request().Header.Get("Accept"))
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
	if r.QueryParams().Has("download") {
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
	header.Set("Cache-Control", "private, max-age="+strconv.Itoa(int(r.api.Settings.Assets.CacheTTL.Seconds())))
	if asset.Version != "" {
		header.Set("ETag", `"`+asset.Version+`"`)
	}
	return serveContent(r.Response(), r.Request(), asset)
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
