package handlers

import (
	"crypto/subtle"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
)

// scrape serves the metrics to an admin, or for one of METRICS_TOKENS. Those are
// checked without the database, so they work during an outage too.
func (a *api) scrape(c echo.Context) error {
	serve := echo.WrapHandler(a.metrics)
	// Directus calls the scheme Metrics, and Prometheus sends Bearer.
	_, sent, _ := strings.Cut(c.Request().Header.Get("Authorization"), " ")
	for _, token := range a.Settings.Server.MetricsTokens {
		if subtle.ConstantTimeCompare([]byte(access.HashToken(token)), []byte(access.HashToken(sent))) == 1 {
			return serve(c)
		}
	}
	return a.authenticated(func(r *request) error {
		if !r.caller.IsAdmin() {
			return apierror.Forbidden.New("Metrics take an admin's token, or one of METRICS_TOKENS.")
		}
		return serve(c)
	})(c)
}
