package assets

import (
	"cmp"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/locations"
	"filedock/internal/tools/disposition"
	"filedock/storage"
)

// Delivery says how an asset is sent to one client.
type Delivery struct {
	// AsDownload asks a browser to save the asset rather than show it.
	AsDownload bool
	// CacheControl returns that header for an answer that stays valid for at most maxAge.
	CacheControl func(maxAge time.Duration) string
	// CacheTTL is how long the bytes may be cached.
	CacheTTL time.Duration
	// RedirectTTL is how long a presigned URL lasts, where a location redirects downloads.
	RedirectTTL time.Duration
	// ContentSecurityPolicy, if set, is sent in place of Filedock's own.
	ContentSecurityPolicy string
}

// Send answers a GET or HEAD with the asset, or a redirect to it, and closes it.
// It handles ranges and conditional requests. After an error, the caller can still
// send an answer of its own if the response is not committed.
func Send(response *echo.Response, request *http.Request, asset *Asset, delivery Delivery) error {
	defer asset.Object.Close()
	kind := "inline"
	if delivery.AsDownload {
		kind = "attachment"
	}
	contentType := asset.Type
	if asset.Charset != "" {
		contentType = cmp.Or(mime.FormatMediaType(asset.Type, map[string]string{"charset": asset.Charset}), asset.Type)
	}
	header := response.Header()
	link := storage.Link{Lifetime: delivery.RedirectTTL, ContentType: contentType, ContentDisposition: disposition.Format(kind, asset.Filename)}
	// A presigned URL works for GET only, so a HEAD is answered here.
	if request.Method == http.MethodGet {
		target, validFor, err := locations.RedirectURL(request.Context(), asset.Object, link)
		if err != nil {
			return err
		}
		if target != "" {
			// A redirect taken from a cache must still leave time to follow it.
			header.Set("Cache-Control", delivery.CacheControl(min(delivery.CacheTTL, validFor/2)))
			header.Set("Location", target)
			response.WriteHeader(http.StatusFound)
			return nil
		}
	}
	header.Set("Content-Type", contentType)
	header.Set("Content-Disposition", link.ContentDisposition)
	header.Set("Content-Security-Policy", cmp.Or(delivery.ContentSecurityPolicy, contentPolicy(asset.Type)))
	header.Set("Cache-Control", delivery.CacheControl(delivery.CacheTTL))
	if asset.Version != "" {
		header.Set("ETag", `"`+asset.Version+`"`)
	}
	return serveContent(response, request, asset)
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
