package manual

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"filedock/tests/internal/harness"
)

func TestDescriptionCoversEveryRouteAndNoOther(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	d, err := harness.LoadDescription()
	harness.Must(t, err)
	served := map[string]bool{}
	for _, route := range s.App.Handler().(*echo.Echo).Routes() {
		// TypeSpec, from which the document is generated, cannot describe OPTIONS.
		if !harness.DescribesPath(route.Path) || route.Method == http.MethodOptions {
			continue
		}
		path, verb := d.Route(route.Method, route.Path)
		if served[verb+" "+path] = true; strings.Count(path, "{") != strings.Count(route.Path, ":") || path == "" {
			t.Errorf("%s %s is not described", route.Method, route.Path)
		}
	}
	for path, operations := range d.Paths {
		for verb := range operations {
			if !served[verb+" "+path] {
				t.Errorf("%s %s is described but not served", verb, path)
			}
		}
	}
	embedded, err := os.ReadFile("../../handlers/openapi.json")
	harness.Must(t, err)
	s.As("").Get("/server/specs/oas").ExpectBody(string(embedded))
}
