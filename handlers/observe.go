package handlers

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
	"filedock/internal/web"
	"filedock/models"
	"filedock/query"
)

// statusClientGone is nginx's number for a request that its client abandoned.
const statusClientGone = 499

// observe turns every failure into an answer, and logs and counts every request.
func (a *api) observe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		start := time.Now()
		a.metrics.Begin()
		c.Response().Header().Set("X-Content-Type-Options", "nosniff")
		c.Response().Header().Set("Cache-Control", "no-cache")
		if c.Request().Body != http.NoBody {
			// net/http drains a body that a handler left, and must not wait forever.
			_ = http.NewResponseController(c.Response()).SetReadDeadline(start.Add(a.Settings.Server.InactivityTimeout))
		}

		err := withoutPanic(next, c)
		cutShort := err != nil && c.Response().Committed
		if err != nil && !cutShort {
			sendError(c, classify(c.Request(), err))
		}
		a.logRequest(c, start, err)
		a.count(c, start, err)
		if cutShort {
			// The status has been sent, so only a broken connection can tell the client of the failure.
			panic(http.ErrAbortHandler)
		}
		return nil
	}
}

func withoutPanic(next echo.HandlerFunc, c echo.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return next(c)
}

func classify(request *http.Request, err error) *apierror.Error {
	if known, ok := errors.AsType[*apierror.Error](err); ok {
		return known
	}
	if fault, ok := errors.AsType[*query.Error](err); ok {
		if fault.UnknownField {
			return apierror.Forbidden.New("%s", fault.Message)
		}
		return apierror.InvalidQuery.New("%s", fault.Message)
	}
	if errors.Is(err, echo.ErrNotFound) || errors.Is(err, echo.ErrMethodNotAllowed) {
		return apierror.RouteNotFound.New("There is no route %.20s %.200s.", request.Method, request.URL.Path)
	}
	if errors.Is(request.Context().Err(), context.Canceled) {
		return apierror.Kind{Code: "REQUEST_CANCELLED", Status: statusClientGone}.New("The request was cancelled.")
	}
	if models.IsOutage(err) {
		return apierror.Unavailable.New("The database is unavailable. Try again later.")
	}
	return apierror.Internal.New("The server failed unexpectedly. Its log has the cause.")
}

type errorEntry struct {
	Message    string          `json:"message"`
	Extensions errorExtensions `json:"extensions"`
}

type errorExtensions struct {
	Code  string `json:"code"`
	Field string `json:"field,omitempty"`
}

func sendError(c echo.Context, failure *apierror.Error) {
	header := c.Response().Header()
	for _, name := range []string{"Content-Disposition", "Content-Length", "ETag", "Last-Modified"} {
		header.Del(name)
	}
	header.Set("Cache-Control", "no-store")
	if isDeadLinkInBrowser(c, failure) {
		web.ServeDeadLink(c.Response(), failure.Kind.Status)
		return
	}
	header.Set("Content-Type", jsonType)
	switch failure.Kind {
	case apierror.Unavailable, apierror.RequestsExceeded, apierror.Locked:
		header.Set("Retry-After", strconv.Itoa(int(max(1, math.Ceil(failure.RetryAfter.Seconds())))))
	case apierror.InvalidCredentials, apierror.TokenExpired:
		header.Set("WWW-Authenticate", "Bearer")
	}
	// If this fails the client has gone, and the log has the first error.
	_ = c.JSON(failure.Kind.Status, map[string][]errorEntry{"errors": {{failure.Message, errorExtensions{failure.Kind.Code, failure.Field}}}})
}

func (a *api) count(c echo.Context, start time.Time, err error) {
	method, route := c.Request().Method, c.Path()
	if route == "" || errors.Is(err, echo.ErrNotFound) || errors.Is(err, echo.ErrMethodNotAllowed) {
		method, route = "other", "other"
	}
	a.metrics.End(method, route, c.Response().Status, c.Response().Size, time.Since(start))
}

// logRequest leaves out the query and the headers, which can hold credentials.
func (a *api) logRequest(c echo.Context, start time.Time, err error) {
	request, response := c.Request(), c.Response()
	level := slog.LevelInfo
	if response.Status >= http.StatusInternalServerError {
		level = slog.LevelError
	}
	if !a.Log.Enabled(request.Context(), level) {
		return
	}
	attrs := []slog.Attr{
		slog.String("method", request.Method),
		slog.String("path", request.URL.Path),
		slog.Int("status", response.Status),
		slog.Int64("bytes", response.Size),
		slog.Float64("ms", float64(time.Since(start).Microseconds())/1000),
		slog.String("client", request.RemoteAddr),
	}
	if user, _ := c.Get(userKey).(string); user != "" {
		attrs = append(attrs, slog.String("user", user))
	}
	// A 4xx message can quote the client's input, so only its code is logged.
	if err != nil && response.Status/100 == 4 {
		attrs = append(attrs, slog.String("code", classify(request, err).Kind.Code))
	} else if err != nil {
		attrs = append(attrs, slog.String("error", err.Error()))
	}
	a.Log.LogAttrs(request.Context(), level, "request", attrs...)
}
