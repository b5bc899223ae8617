package handlers

import (
	"cmp"
	"errors"
	"strconv"
	"time"

	"filedock/internal/access"
	"filedock/internal/assets"
	"filedock/internal/imaging"
	"filedock/internal/services/downloads"
	"filedock/internal/tools/text"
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
	recipe, err := r.recipe()
	if err != nil {
		return err
	}
	// A replace can remove a remote object between its opening and its first byte.
	for tries := 1; ; tries++ {
		download, err := a.Services.Downloads.Open(r.context(), r.caller, id, recipe)
		if err != nil {
			// An error can describe the file too.
			return cmp.Or(r.confirmProof(id), err)
		}
		download.Asset.Filename = cmp.Or(text.UTF8OrLatin1(filename), download.Asset.Filename)
		err = r.sendDownload(download)
		if !errors.Is(err, storage.ErrNotFound) || r.Response().Committed || tries == maxReopens {
			return err
		}
	}
}

// recipe returns the transformation that the request asks for, or nil.
func (r *request) recipe() (*imaging.Recipe, error) {
	recipe, err := r.api.Services.Transforms.Parse(r.parameters(), r.Request().Header.Get("Accept"))
	if err == nil && recipe != nil && recipe.Auto {
		assets.AddVary(r.Response().Header(), "Accept")
	}
	return recipe, err
}

// sendDownload closes the download.
func (r *request) sendDownload(download downloads.Download) error {
	scope, ttl, err := r.cachePolicy(download.FileID, download.IsPublic)
	if err == nil {
		err = r.confirmProof(download.FileID)
	}
	if err != nil {
		return errors.Join(err, download.Asset.Object.Close())
	}
	return r.sendAsset(download.Asset, scope, ttl)
}

// confirmProof checks a file_token or signature again, after the file has been opened.
// What it grants goes by the file's id, which may have passed to another file meanwhile.
func (r *request) confirmProof(id string) error {
	if !access.HasProof(r.parameters()) {
		return nil
	}
	_, err := r.api.Accounts.WithProof(r.context(), r.caller, id, r.Param("key"), r.parameters())
	return err
}

func (r *request) sendAsset(asset *assets.Asset, scope string, ttl time.Duration) error {
	return assets.Send(r.Response(), r.Request(), asset, assets.Delivery{
		AsDownload:  r.parameters().Has("download"),
		CacheTTL:    ttl,
		RedirectTTL: r.api.Settings.Access.LinkTTL,
		CacheControl: func(maxAge time.Duration) string {
			if maxAge < time.Second && scope == "public" {
				return "public, no-cache"
			}
			return scope + ", max-age=" + strconv.FormatInt(int64(maxAge.Seconds()), 10)
		},
	})
}

// cachePolicy says who may cache a file, "public" or "private", and for how long.
// Only an answer that needed no credentials may go in a shared cache.
func (r *request) cachePolicy(id string, isPublicFile bool) (scope string, ttl time.Duration, err error) {
	settings := r.api.Settings.Assets
	if r.caller.UserID != "" || access.HasProof(r.parameters()) {
		ttl = settings.CacheTTL
		// A signed link is cached no longer than it is valid.
		if end, err := strconv.ParseInt(r.parameters().Get("expires"), 10, 64); err == nil && r.parameters().Has("signature") {
			ttl = time.Duration(max(0, min(int64(ttl.Seconds()), end-time.Now().Unix()))) * time.Second
		}
		return "private", ttl, nil
	}
	if isPublicFile {
		// Unsetting "public" should take effect soon, unless the role allows the file anyway.
		if isAllowed, err := r.api.Services.Downloads.RoleAllows(r.context(), r.caller, id); !isAllowed {
			return "public", settings.PublicCacheTTL, err
		}
	}
	return "public", settings.CacheTTL, nil
}
