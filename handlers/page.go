package handlers

import (
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/config"
	"filedock/internal/web"
)

func (a *api) registerPage(e *echo.Echo) {
	page := web.New(slices.ContainsFunc(a.Settings.Locations, func(l config.Location) bool { return l.Redirect }))
	serve := func(c echo.Context, name string) error {
		if !page.Serve(c.Response(), c.Request(), name) {
			return echo.ErrNotFound
		}
		return nil
	}
	// The target is relative, so it also works behind a proxy that adds a path prefix.
	redirect := func(c echo.Context) error { return c.Redirect(http.StatusFound, "./admin/") }

	e.Match(readMethods, "/", redirect)
	e.Match(readMethods, "/admin", func(c echo.Context) error {
		// The router has dropped the slash, which the page's own links need.
		if asked, _, _ := strings.Cut(c.Request().RequestURI, "?"); !strings.HasSuffix(asked, "/") {
			return redirect(c)
		}
		return serve(c, "index.html")
	})
	e.Match(readMethods, "/admin/*", func(c echo.Context) error { return serve(c, c.Param("*")) })
}
