package handlers

import (
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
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
		if !hadTrailingSlash(c.Request()) {
			return redirect(c)
		}
		return serve(c, "index.html")
	})
	e.Match(readMethods, "/admin/*", func(c echo.Context) error {
		fragment, isBookmark := web.Bookmark(c.Param("*"))
		if !isBookmark {
			return serve(c, c.Param("*"))
		}
		// Directus's sign-in page names the view that was asked for.
		if next, found := web.Bookmark(strings.TrimPrefix(c.QueryParam("redirect"), "/")); found {
			fragment = next
		}
		return c.Redirect(http.StatusFound, pathToPage(c.Request())+fragment)
	})
}

func hadTrailingSlash(request *http.Request) bool {
	asked, _, _ := strings.Cut(request.RequestURI, "?")
	return strings.HasSuffix(asked, "/")
}

// pathToPage returns the relative path from a URL below /admin/ to /admin/ itself.
func pathToPage(request *http.Request) string {
	depth := strings.Count(request.URL.EscapedPath(), "/") - strings.Count("/admin/", "/")
	if hadTrailingSlash(request) {
		depth++
	}
	return "./" + strings.Repeat("../", depth)
}

// linkRoutes are the routes that share links point at.
var linkRoutes = []string{"/s/:code", "/assets/:id", "/assets/:id/:filename", "/files/:id/content", "/files/:id/content/:key"}

// isDeadLinkInBrowser reports whether a person has opened a link to a file and been refused.
func isDeadLinkInBrowser(c echo.Context, failure *apierror.Error) bool {
	return failure.Kind == apierror.Forbidden && slices.Contains(linkRoutes, c.Path()) && isNavigation(c.Request())
}

// isNavigation reports whether a browser will show the answer as a page. Accept alone
// does not tell, since some HTTP libraries list text/html by default.
func isNavigation(request *http.Request) bool {
	if request.Method != http.MethodGet || !strings.Contains(request.Header.Get("Accept"), "text/html") {
		return false
	}
	if mode := request.Header.Get("Sec-Fetch-Mode"); mode != "" {
		return mode == "navigate"
	}
	// Over plain HTTP, browsers leave out Sec-Fetch-Mode. They send this only when navigating.
	return request.Header.Get("Upgrade-Insecure-Requests") == "1"
}
