package handlers

import (
	"net/http"
	"net/netip"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/ratelimit"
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

// clientKey names a client by its address. An IPv6 client usually has a whole
// /64 to choose from, so that counts as one.
func (a *api) clientKey(request *http.Request) string {
	address := a.Settings.Server.Proxies.Address(request)
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}
