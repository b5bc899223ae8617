package handlers

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/internal/resumable"
	"filedock/models"
	"filedock/query"
)

const (
	tusPath        = "/files/tus"
	tusVersion     = "1.0.0"
	tusContentType = "application/offset+octet-stream"

	// Browsers need these whatever CORS_ALLOWED_HEADERS and CORS_EXPOSED_HEADERS say.
	tusRequestHeaders = "Tus-Resumable,Upload-Length,Upload-Metadata,Upload-Offset,X-HTTP-Method-Override,X-Request-ID,X-Requested-With"
	tusAnswerHeaders  = "Location,Directus-File-Id,Tus-Extension,Tus-Max-Size,Tus-Resumable,Tus-Version,Upload-Expires,Upload-Length,Upload-Metadata,Upload-Offset"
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
			header.Set("Tus-Extension", "creation,creation-with-upload,expiration,termination")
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
	length, err := r.byteCount("Upload-Length")
	if err != nil {
		return err
	}
	metadata := strings.Join(r.Request().Header.Values("Upload-Metadata"), ",")
	if limit := a.Settings.Server.MaxPayloadSize; len(metadata) > int(limit) {
		return apierror.InvalidPayload.New("Upload-Metadata is larger than the limit of %s (MAX_PAYLOAD_SIZE).", limit)
	}
	upload, err := a.Services.Resumable.Create(r.context(), r.caller, length, metadata)
	if err != nil {
		return err
	}
	r.Response().Header().Set("Location", r.linkTo(tusPath+"/"+upload.ID))
	if r.hasChunk() {
		upload, err = a.Services.Resumable.Append(r.context(), r.caller, upload.ID, r.chunk(0))
	} else if length == 0 {
		upload, err = a.Services.Resumable.Status(r.context(), r.caller, upload.ID)
	}
	return r.sendResumable(http.StatusCreated, upload, err)
}

func (a *api) describeResumable(r *request) error {
	upload, err := a.Services.Resumable.Status(r.context(), r.caller, r.Param("id"))
	if err == nil {
		r.Response().Header().Set("Upload-Length", strconv.FormatInt(upload.Length, 10))
		if upload.Metadata != "" {
			r.Response().Header().Set("Upload-Metadata", upload.Metadata)
		}
	}
	return r.sendResumable(http.StatusOK, upload, err)
}

func (a *api) continueResumable(r *request) error {
	if !r.hasChunk() {
		return apierror.UnsupportedMedia.New("The Content-Type of a chunk must be %s.", tusContentType)
	}
	offset, err := r.byteCount("Upload-Offset")
	if err != nil {
		return err
	}
	upload, err := a.Services.Resumable.Append(r.context(), r.caller, r.Param("id"), r.chunk(offset))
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
func (r *request) chunk(offset int64) resumable.Chunk {
	return resumable.Chunk{Offset: offset, Length: r.Request().ContentLength, Body: r.rawBody()}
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
	header.Set("Directus-File-Id", upload.File)
	if !upload.Finished {
		header.Set("Upload-Expires", time.UnixMilli(upload.ExpiresOn).UTC().Format(http.TimeFormat))
	}
	return r.NoContent(status)
}
