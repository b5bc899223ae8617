package handlers

import (
	"cmp"
	"errors"
	"strconv"
	"time"

	"filedock/internal/access"
	"filedock/internal/assets"
	"filedock/internal/downloads"
	"filedock/internal/text"
	"filedock/storage"
)

const maxReopens = 10

func (a *api) asset(r *request) error {
	filename, err := r.segment("filename")
	if err != nil {
		return err
	}
	id, err := r.fileID()
	if err != nil {
		return err
	}
	recipe, err := a.Services.Images.Parse(r.parameters(), r.Request().Header.Get("Accept"))
	if err != nil {
		return err
	}
	if recipe != nil && recipe.Auto {
		r.Response().Header().Add("Vary", "Accept")
	}
	// A replace can remove a remote object between its opening and its first byte.
	for tries := 1; ; tries++ {
		download, err := a.Services.Downloads.Open(r.context(), r.caller, id, recipe)
		if err == nil {
			download.Asset.Filename = cmp.Or(text.UTF8OrLatin1(filename), download.Asset.Filename)
			err = r.sendDownload(download)
		}
		if !errors.Is(err, storage.ErrNotFound) || r.Response().Committed || tries == maxReopens {
			return err
		}
	}
}

// sendDownload closes the download.
func (r *request) sendDownload(download downloads.Download) error {
	return assets.Send(r.Response(), r.Request(), download.Asset, assets.Delivery{
		AsDownload:   r.parameters().Has("download"),
		CacheControl: func(maxAge time.Duration) string { return r.cacheControl(download.IsPublic, maxAge) },
		CacheTTL:     r.api.Settings.Assets.CacheTTL,
		RedirectTTL:  r.api.Settings.Access.LinkTTL,
	})
}

// cacheControl makes shared caches revalidate a public file each time, so that it
// stops being public at once. A signed link is cached no longer than it is valid.
func (r *request) cacheControl(isPublic bool, maxAge time.Duration) string {
	if isPublic && r.caller.UserID == "" && !access.HasProof(r.parameters()) {
		return "public, no-cache"
	}
	seconds := int64(maxAge.Seconds())
	if end, err := strconv.ParseInt(r.parameters().Get("expires"), 10, 64); err == nil && r.parameters().Has("signature") {
		seconds = max(0, min(seconds, end-time.Now().Unix()))
	}
	return "private, max-age=" + strconv.FormatInt(seconds, 10)
}
