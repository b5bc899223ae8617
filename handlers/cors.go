package handlers

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/assets"
	"filedock/internal/config"
)

func (a *api) cors(next echo.HandlerFunc) echo.HandlerFunc {
	settings := a.Settings.CORS
	if !settings.Enabled {
		return next
	}
	return func(c echo.Context) error {
		request, header := c.Request(), c.Response().Header()
		assets.AddVary(header, "Origin")
		allowed := allowedOrigin(settings.Origins, request.Header.Get("Origin"))
		accepted, exposed := settings.AllowedHeaders, settings.ExposedHeaders
		if isTus(request) {
			accepted, exposed = append(slices.Clip(accepted), tusRequestHeaders), append(slices.Clip(exposed), tusAnswerHeaders)
		} else if request.URL.Path == importPath {
			accepted = append(slices.Clip(accepted), "Prefer")
		}
		if allowed != "" {
			header.Set("Access-Control-Allow-Origin", allowed)
			header.Set("Access-Control-Expose-Headers", strings.Join(exposed, ","))
			if settings.Credentials {
				header.Set("Access-Control-Allow-Credentials", "true")
			}
		}
		if request.Method != http.MethodOptions {
			return next(c)
		}
		if allowed != "" {
			header.Set("Access-Control-Allow-Methods", strings.Join(settings.Methods, ","))
			header.Set("Access-Control-Allow-Headers", strings.Join(accepted, ","))
			header.Set("Access-Control-Max-Age", strconv.Itoa(settings.MaxAge))
		}
		return c.NoContent(http.StatusNoContent)
	}
}

// allowedOrigin returns the value of Access-Control-Allow-Origin, or "".
func allowedOrigin(rules []config.Origin, origin string) string {
	for _, rule := range rules {
		switch {
		case rule.Exact == "*":
			return "*"
		case strings.EqualFold(rule.Exact, origin), rule.Pattern != nil && rule.Pattern.MatchString(origin):
			return origin
		}
	}
	return ""
}
