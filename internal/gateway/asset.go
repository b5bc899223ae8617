package gateway

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
	"filedock/internal/assets"
	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/tools/clientip"
	"filedock/storage"
)

// reason says why a request is forwarded. Each is a label of the metrics.
type reason string

const (
	served reason = ""
	// notAnAsset is every other route.
	notAnAsset reason = "route"
	// refused is forwarded so that the error, and any cookie that goes with it, is Directus's own.
	refused reason = "refused"
	// unknownTransformation includes every mistake in one.
	unknownTransformation reason = "transformation"
	unknownLocation       reason = "location"
	questionFailed        reason = "directus"
	storageFailed         reason = "storage"
	renderFailed          reason = "render"
)

// assetPath takes an id, or a filename_disk that starts with one, and then perhaps a name.
var assetPath = regexp.MustCompile(`^/assets/([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})(?:\.\w{1,16})?(?:/([^/]+))?$`)

// maxOriginLength bounds the key of a decision. No real origin is longer.
const maxOriginLength = 300

// assetRequest is a request that the gateway may be able to answer itself.
type assetRequest struct {
	id string
	// filename is the name in the path, or "".
	filename string
	query    url.Values
	visitor  visitor
}

// parseAssetRequest leaves to Directus whatever Directus might read differently.
func (g *Gateway) parseAssetRequest(r *http.Request, address netip.Addr) (assetRequest, reason) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		return assetRequest{}, notAnAsset
	}
	match := assetPath.FindStringSubmatch(r.URL.Path)
	if match == nil || len(r.Header.Get("Origin")) > maxOriginLength || strings.Contains(strings.ToUpper(r.URL.RawPath), "%2F") {
		return assetRequest{}, notAnAsset
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return assetRequest{}, unknownTransformation
	}
	for name, values := range query {
		// Directus reads both of these as lists.
		if len(values) > 1 || strings.Contains(name, "[") {
			return assetRequest{}, unknownTransformation
		}
	}
	return assetRequest{id: strings.Clone(match[1]), filename: match[2], query: query, visitor: g.visitorOf(r, query, address)}, served
}

// serveAsset answers a request, or returns why Directus must. It then has written nothing.
func (g *Gateway) serveAsset(w http.ResponseWriter, r *http.Request, address netip.Addr) reason {
	ctx := r.Context()
	request, why := g.parseAssetRequest(r, address)
	if why != served {
		return why
	}
	site, err := g.currentSite(ctx)
	if err != nil {
		return g.giveUp(r, questionFailed, err)
	}
	// Directus knows nothing of previews, and would send the whole file.
	isPreview := imaging.AsksForPreview(request.query)
	recipe, recipeErr := site.transforms.Parse(request.query, r.Header.Get("Accept"))
	if recipeErr != nil && !isPreview {
		return unknownTransformation
	}
	decision, err := g.decide(ctx, site, request.id, request.visitor)
	if err != nil {
		return g.giveUp(r, questionFailed, err)
	} else if !decision.allowed {
		return refused
	}

	response := echo.NewResponse(w, nil)
	why, err = unknownTransformation, recipeErr
	if err == nil {
		why, err = g.send(response, r, request, recipe, decision)
	}
	switch {
	case err == nil && why == served:
		return served
	case response.Committed:
		// The status has been sent, so only a broken connection can tell the client of the failure.
		panic(http.ErrAbortHandler)
	}
	contentRange := w.Header().Get("Content-Range")
	clear(w.Header())
	// Directus would judge a range or a condition against another ETag and other bytes.
	isAboutOurBytes := errors.Is(err, apierror.RangeNotSatisfiable) || errors.Is(err, apierror.PreconditionFailed)
	if failure, isAPIError := errors.AsType[*apierror.Error](err); isAPIError && (isPreview && why != storageFailed || isAboutOurBytes) {
		maps.Copy(w.Header(), decision.header)
		if contentRange != "" {
			w.Header().Set("Content-Range", contentRange)
		}
		sendError(w, failure)
		return served
	}
	return g.giveUp(r, why, err)
}

// send opens the asset and sends it. After an error, the reason says which step failed.
func (g *Gateway) send(response *echo.Response, r *http.Request, request assetRequest, recipe *imaging.Recipe, decision decision) (reason, error) {
	found, err := g.findSource(r.Context(), request.id)
	switch {
	case err != nil:
		return storageFailed, err
	case found.Location == "":
		return unknownLocation, nil
	case decision.size >= 0 && decision.size != found.size:
		return storageFailed, errors.New("the object's size is not the one that Directus serves")
	}
	found.Filename, found.Modified = decision.filename, decision.modified
	asset, err := g.assets.Open(workers.WithCaller(r.Context(), clientip.Key(request.visitor.address)), found.Source, recipe)
	if errors.Is(err, storage.ErrNotFound) {
		g.sources.forget(request.id)
		return storageFailed, err
	} else if err != nil {
		return renderFailed, err
	}
	if isOriginal := asset.Version == found.Version; isOriginal {
		asset.Type = cmp.Or(decision.contentType, asset.Type)
	}
	asset.Filename = cmp.Or(request.filename, asset.Filename)

	header := response.Header()
	maps.Copy(header, decision.header)
	header.Set("X-Served-By", "Filedock")
	header.Set("X-Content-Type-Options", "nosniff")
	if recipe != nil && recipe.Auto {
		assets.AddVary(header, "Accept")
	}
	scope := "private"
	if decision.isPublic {
		scope = "public"
	}
	return served, assets.Send(response, r, asset, assets.Delivery{
		AsDownload: request.query.Has("download"), CacheTTL: decision.maxAge,
		ContentSecurityPolicy: decision.header.Get("Content-Security-Policy"),
		CacheControl: func(maxAge time.Duration) string {
			return scope + ", max-age=" + strconv.Itoa(int(maxAge.Seconds()))
		},
	})
}

// giveUp logs why a request that the gateway should have served goes to Directus.
func (g *Gateway) giveUp(r *http.Request, why reason, err error) reason {
	// The proxy logs an outage, and a client that has left is no fault.
	if err != nil && !errors.Is(err, errDown) && r.Context().Err() == nil {
		g.log.InfoContext(r.Context(), "asset left to Directus", "path", r.URL.Path, "error", err)
	}
	return cmp.Or(why, storageFailed)
}
