package handlers

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/payload"
	"filedock/internal/services/resumable"
	"filedock/internal/tools/mediatype"
	"filedock/models"
	"filedock/query"
)

const (
	tusPath        = "/files/tus"
	tusVersion     = "1.0.0"
	tusContentType = "application/offset+octet-stream"

	// Browsers need these whatever CORS_ALLOWED_HEADERS and CORS_EXPOSED_HEADERS say.
	tusRequestHeaders = "Tus-Resumable,Upload-Concat,Upload-Defer-Length,Upload-Length,Upload-Metadata,Upload-Offset,X-HTTP-Method-Override,X-Request-ID,X-Requested-With"
	tusAnswerHeaders  = "Location,Directus-File-Id,Tus-Extension,Tus-Max-Size,Tus-Resumable,Tus-Version,Upload-Concat,Upload-Defer-Length,Upload-Expires,Upload-Length,Upload-Metadata,Upload-Offset"
)

func (a *api) registerTus(e *echo.Echo) {
	route := func(handle handler) echo.HandlerFunc {
		return a.authenticated(func(r *request) error {
			if err := a.checkTus(r); err != nil {
				return err
			}
			return handle(r)
		})
	}
	for _, path := range []string{tusPath, tusPath + "/:id"} {
		e.OPTIONS(path, func(c echo.Context) error { return c.NoContent(http.StatusNoContent) })
	}
	e.POST(tusPath, route(a.createResumable))
	e.HEAD(tusPath+"/:id", route(a.describeResumable))
	e.PATCH(tusPath+"/:id", route(a.continueResumable))
	e.DELETE(tusPath+"/:id", route(a.endResumable))
}

func isTus(request *http.Request) bool { return strings.HasPrefix(request.URL.Path+"/", tusPath+"/") }

// tusProtocol sets the headers that tus requires on every answer, including errors
// and preflights.
func (a *api) tusProtocol(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		request, header := c.Request(), c.Response().Header()
		if !isTus(request) || !a.Settings.Tus.Enabled {
			return next(c)
		}
		header.Set("Cache-Control", "no-store")
		header.Set("Tus-Resumable", tusVersion)
		header.Set("Tus-Version", tusVersion)
		if request.Method == http.MethodOptions {
			header.Set("Tus-Extension", "creation,creation-with-upload,creation-defer-length,concatenation,expiration,termination")
			header.Set("Tus-Max-Size", strconv.FormatInt(int64(a.Settings.Files.MaxUploadSize), 10))
		}
		if override := request.Header.Get("X-HTTP-Method-Override"); override != "" && request.Method == http.MethodPost {
			request.Method = strings.ToUpper(override)
		}
		err := next(c)
		if err != nil && request.Method == http.MethodHead {
			return a.keepClientWaiting(request, err)
		}
		return err
	}
}

// keepClientWaiting turns a temporary failure into 423. After any other
// failed HEAD, tus-js-client gives the upload up and starts again from nothing.
func (a *api) keepClientWaiting(request *http.Request, err error) error {
	failure := classify(request, err)
	if failure.Kind.Status >= http.StatusInternalServerError {
		a.Log.ErrorContext(request.Context(), "resumable upload kept waiting", "path", request.URL.Path, "error", err)
	} else if failure.Kind != apierror.Conflict && failure.Kind != apierror.RequestsExceeded {
		return err
	}
	return apierror.Locked.New("%s", failure.Message).After(failure.RetryAfter)
}

func (a *api) checkTus(r *request) error {
	if !a.Settings.Tus.Enabled {
		return apierror.RouteNotFound.New("Resumable uploads are turned off (TUS_ENABLED).")
	}
	if r.Request().Header.Get("Tus-Resumable") != tusVersion {
		return apierror.PreconditionFailed.New(`Send the header "Tus-Resumable: %s".`, tusVersion)
	}
	return nil
}

func (a *api) createResumable(r *request) error {
	if r.caller.Check(access.Update, query.Files) != nil {
		if err := r.caller.Check(access.Create, query.Files); err != nil {
			return err
		}
	}
	metadata, concat := strings.Join(r.Request().Header.Values("Upload-Metadata"), ","), r.Request().Header.Get("Upload-Concat")
	if limit := a.Settings.Server.MaxPayloadSize; max(len(metadata), len(concat)) > int(limit) {
		return apierror.InvalidPayload.New("Upload-Metadata or Upload-Concat is larger than the limit of %s (MAX_PAYLOAD_SIZE).", limit)
	}
	if concat != "" && !resumable.IsPartial(concat) {
		return a.concatenateResumables(r, concat, metadata)
	}
	length, err := r.lengthAtCreation()
	if err != nil {
		return err
	}
	upload, err := a.Services.Resumable.Create(r.context(), r.caller, resumable.Creation{Length: length, Metadata: metadata, Concat: concat})
	if err != nil {
		return err
	}
	r.Response().Header().Set("Location", r.linkTo(tusPath+"/"+upload.ID))
	if r.hasChunk() {
		upload, err = a.Services.Resumable.Append(r.context(), r.caller, upload.ID, r.chunk(0, resumable.UnknownLength))
	} else if length == 0 {
		upload, err = a.Services.Resumable.Status(r.context(), r.caller, upload.ID)
	}
	return r.sendResumable(http.StatusCreated, upload, err)
}

func (a *api) concatenateResumables(r *request, concat, metadata string) error {
	partials, err := payload.TusPartialIDs(concat)
	if err != nil {
		return err
	}
	if r.hasHeader("Upload-Length") || r.hasHeader("Upload-Defer-Length") || r.hasChunk() && r.Request().ContentLength > 0 {
		return apierror.InvalidPayload.New("A final upload takes no Upload-Length, Upload-Defer-Length or body: its partial uploads give the bytes.")
	}
	upload, err := a.Services.Resumable.Concatenate(r.context(), r.caller, partials, resumable.Creation{Metadata: metadata, Concat: concat})
	if err == nil {
		r.Response().Header().Set("Location", r.linkTo(tusPath+"/"+upload.ID))
	}
	return r.sendResumable(http.StatusCreated, upload, err)
}

func (a *api) describeResumable(r *request) error {
	upload, err := a.Services.Resumable.Status(r.context(), r.caller, r.Param("id"))
	if err != nil {
		return err
	}
	header := r.Response().Header()
	if upload.Length == resumable.UnknownLength {
		header.Set("Upload-Defer-Length", "1")
	} else {
		header.Set("Upload-Length", strconv.FormatInt(upload.Length, 10))
	}
	if upload.Concat != "" {
		header.Set("Upload-Concat", upload.Concat)
	}
	if !resumable.IsPartial(upload.Concat) {
		header.Set("Upload-Metadata", payload.TusMetadataWithID(upload.Metadata, upload.File))
	} else if upload.Metadata != "" {
		header.Set("Upload-Metadata", upload.Metadata)
	}
	return r.sendResumable(http.StatusOK, upload, nil)
}

func (a *api) continueResumable(r *request) error {
	if !r.hasChunk() {
		return apierror.UnsupportedMedia.New("The Content-Type of a chunk must be %s.", tusContentType)
	}
	offset, err := r.byteCount("Upload-Offset")
	if err != nil {
		return err
	}
	length := int64(resumable.UnknownLength)
	if r.hasHeader("Upload-Length") {
		if length, err = r.byteCount("Upload-Length"); err != nil {
			return err
		}
	}
	upload, err := a.Services.Resumable.Append(r.context(), r.caller, r.Param("id"), r.chunk(offset, length))
	return r.sendResumable(http.StatusNoContent, upload, err)
}

func (a *api) endResumable(r *request) error {
	if err := a.Services.Resumable.Delete(r.context(), r.caller, r.Param("id")); err != nil {
		return err
	}
	return r.NoContent(http.StatusNoContent)
}

func (r *request) hasChunk() bool {
	essence, _ := mediatype.Essence(r.Request().Header.Get("Content-Type"))
	return essence == tusContentType
}

// chunk does not check a Content-Digest, since a part of the body may be kept.
func (r *request) chunk(offset, uploadLength int64) resumable.Chunk {
	return resumable.Chunk{Offset: offset, Length: r.Request().ContentLength, UploadLength: uploadLength, Body: r.rawBody()}
}

func (r *request) hasHeader(name string) bool { return r.Request().Header.Get(name) != "" }

func (r *request) lengthAtCreation() (int64, error) {
	switch deferred := r.Request().Header.Get("Upload-Defer-Length"); {
	case deferred == "":
		return r.byteCount("Upload-Length")
	case deferred != "1" || r.hasHeader("Upload-Length"):
		return 0, apierror.InvalidPayload.New(`Send either Upload-Length or "Upload-Defer-Length: 1".`)
	}
	return resumable.UnknownLength, nil
}

func (r *request) byteCount(header string) (int64, error) {
	count, err := strconv.ParseInt(r.Request().Header.Get(header), 10, 64)
	if err != nil || count < 0 {
		return 0, apierror.InvalidPayload.New("The header %s must be a number of bytes.", header)
	}
	return count, nil
}

func (r *request) sendResumable(status int, upload *models.Resumable, err error) error {
	if err != nil {
		return err
	}
	header := r.Response().Header()
	header.Set("Upload-Offset", strconv.FormatInt(upload.Received, 10))
	if !resumable.IsPartial(upload.Concat) {
		header.Set("Directus-File-Id", upload.File)
	}
	if !upload.Finished {
		header.Set("Upload-Expires", time.UnixMilli(upload.ExpiresOn).UTC().Format(http.TimeFormat))
	}
	return r.NoContent(status)
}
