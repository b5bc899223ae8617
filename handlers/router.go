// Package handlers turns HTTP requests into calls on the library, and its
// answers into HTTP responses.
package handlers

import (
	"log/slog"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/config"
	"filedock/internal/library"
	"filedock/query"
)

// Options holds what the routes depend on.
type Options struct {
	Library  *library.Library
	Accounts *access.Accounts
	Settings config.Config
	Log      *slog.Logger
	Version  string
}

type api struct {
	Options
}

// The methods that Echo has no shorthand for.
var (
	readMethods = []string{http.MethodGet, http.MethodHead}
	listMethods = []string{http.MethodGet, http.MethodHead, methodSearch}
)

const methodSearch = "SEARCH"

// New returns the whole API.
func New(options Options) http.Handler {
	a := &api{options}
	e := echo.New()
	e.Pre(a.observe, a.cors, normalisePath)

	e.Match(readMethods, "/server/ping", ping)
	e.Match(readMethods, "/server/health", a.authenticated(a.health))
	e.Match(readMethods, "/server/info", a.authenticated(a.info))

	files := collection{a, query.Files, a.Library.UpdateFiles, a.Library.DeleteFiles}
	files.register(e)
	e.POST("/files", a.authenticated(a.createFile))
	e.POST("/files/import", a.authenticated(a.importFile))
	e.PATCH("/files/:id", a.authenticated(a.replaceOr(files.updateOne)))

	folders := collection{a, query.Folders, a.Library.UpdateFolders, a.Library.DeleteFolders}
	folders.register(e)
	e.POST("/folders", a.authenticated(a.createFolders))
	e.PATCH("/folders/:id", a.authenticated(folders.updateOne))

	e.Match(readMethods, "/assets/:id", a.authenticated(a.asset))
	e.Match(readMethods, "/assets/:id/:filename", a.authenticated(a.asset))
	e.POST("/assets/files", a.authenticated(a.archiveFiles))
	e.POST("/assets/folder/:id", a.authenticated(a.archiveFolder))
	return e
}

// normalisePath accepts what Directus's router does: a trailing slash, and any
// letter case in the first segment.
func normalisePath(next echo.HandlerFunc) echo.HandlerFunc {
	normalise := func(path string) string {
		if len(path) < 2 {
			return path
		}
		end := 1 + strings.IndexByte(path[1:]+"/", '/')
		return strings.TrimSuffix(strings.ToLower(path[:end])+path[end:], "/")
	}
	return func(c echo.Context) error {
		target := c.Request().URL
		target.Path, target.RawPath = normalise(target.Path), normalise(target.RawPath)
		return next(c)
	}
}
