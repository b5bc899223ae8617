package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/tools/clientip"
	"filedock/internal/tools/ratelimit"
)

// rateLimit counts requests by key. setting names it in the answer.
func rateLimit(limit config.RateLimit, setting string, key func(*http.Request) string) echo.MiddlewareFunc {
	limiter := ratelimit.New(limit.Points, limit.Duration)
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		if !limit.Enabled {
			return next
		}
		return func(c echo.Context) error {
			if wait := limiter.Take(key(c.Request())); wait > 0 {
				return apierror.RequestsExceeded.New("That is more than %d requests in %v (%s).", limit.Points, limit.Duration, setting).After(wait)
			}
			return next(c)
		}
	}
}

func (a *api) clientKey(request *http.Request) string {
	return clientip.Key(a.Settings.Server.Proxies.Address(request))
}
