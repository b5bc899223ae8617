// Package handlers holds the routes. It turns HTTP requests into calls on the
// services, and their results into HTTP responses. It holds no SQL, and never sees
// a storage key.
package handlers

import (
	"log/slog"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/handlers/internal/metrics"
	"filedock/internal/access"
	"filedock/internal/config"
	"filedock/internal/library"
	"filedock/internal/services"
	"filedock/query"
)

// Options holds what the routes depend on.
type Options struct {
	Library  *library.Library
	Accounts *access.Accounts
	Services services.Set
	Settings config.Config
	Log      *slog.Logger
	Version  string
}

type api struct {
	Options
	metrics *metrics.Metrics
}

// The methods that Echo has no shorthand for.
var (
	readMethods = []string{http.MethodGet, http.MethodHead}
	listMethods = []string{http.MethodGet, http.MethodHead, methodSearch}
)

const methodSearch = "SEARCH"

// New returns the whole API.
func New(options Options) http.Handler {
	collectors := append(options.Services.Workers.Collectors(), options.Services.Events.Collectors()...)
	a := &api{options, metrics.New(options.Version, options.Services.Totals, collectors...)}
	e := echo.New()
	e.Pre(a.observe, normalisePath, a.tusProtocol, a.cors,
		rateLimit(a.Settings.Server.RateLimit, "RATE_LIMITER_POINTS", a.clientKey),
		rateLimit(a.Settings.Server.GlobalRateLimit, "RATE_LIMITER_GLOBAL_POINTS", func(*http.Request) string { return "" }))

	e.Match(readMethods, "/server/ping", ping)
	e.Match(readMethods, "/server/health", a.authenticated(a.health))
	e.Match(readMethods, "/server/info", a.authenticated(a.info))
	e.Match(readMethods, "/server/specs/oas", specification)
	e.Match(readMethods, "/metrics", a.scrape)

	e.POST("/auth/login", a.anonymous(a.login))
	e.POST("/auth/refresh", a.anonymous(a.refresh))
	e.POST("/auth/logout", a.anonymous(a.logout))

	files := collection{a, query.Files, nil, a.Library.UpdateFiles, a.deleteFiles}
	files.register(e, a.onFile)
	e.POST("/files", a.authenticated(a.createFile))
	e.POST(importPath, a.authenticated(a.importFile))
	e.Match(readMethods, importPath+"/:id", a.authenticated(a.showImport))
	e.DELETE(importPath+"/:id", a.authenticated(a.cancelImport))
	a.registerTus(e)
	e.Match([]string{http.MethodPatch, http.MethodPut}, "/files/:id", a.onFile(a.replaceOr(files.updateOne)))
	e.Match(readMethods, "/files/:id/content", a.onFile(a.asset))
	e.PUT("/files/:id/content", a.onFile(a.putContent))
	e.Match(readMethods, "/files/:id/content/:key", a.onFile(a.derivedContent))
	e.Match([]string{http.MethodPut, http.MethodPost}, "/files/:id/content/:key", a.onFile(a.putContent))
	e.DELETE("/files/:id/tokens", a.onFile(a.revokeFileTokens))
	e.Match(readMethods, "/tags", a.authenticated(listTags))
	a.registerVersions(e)
	a.registerTrash(e)
	a.registerEvents(e)

	folders := collection{a, query.Folders, a.Library.CreateFolders, a.Library.UpdateFolders, asCaller(a.Library.DeleteFolders)}
	folders.register(e, a.authenticated)
	e.POST("/folders", a.authenticated(folders.createMany))
	e.PATCH("/folders/:id", a.authenticated(folders.updateOne))

	users := collection{a, query.Users, a.Services.Users.Create, a.Services.Users.Update, asCaller(a.Services.Users.Delete)}
	users.register(e, a.authenticated)
	e.POST("/users", a.authenticated(users.createMany))
	e.PATCH("/users/:id", a.authenticated(a.updateUser(users)))
	e.Match(readMethods, "/users/:id/tokens", a.authenticated(a.listTokens))
	e.POST("/users/:id/tokens", a.authenticated(a.createToken))
	e.DELETE("/users/:id/tokens/:token", a.authenticated(a.revokeToken))

	e.Match(readMethods, "/assets/:id", a.onFile(a.asset))
	e.Match(readMethods, "/assets/:id/:filename", a.onFile(a.asset))
	e.POST("/assets/files", a.authenticated(a.archiveFiles))
	e.POST("/assets/folder/:id", a.authenticated(a.archiveFolder))
	e.Match(readMethods, "/s/:code", a.anonymous(a.followShortLink))
	if a.Settings.Server.ServeApp {
		a.registerPage(e)
	}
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
