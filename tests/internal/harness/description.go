package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/labstack/echo/v4"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"filedock/internal/tools/mediatype"
)

// description is the OpenAPI document, against which the test client checks
// every answer that it gets.
type description struct {
	Paths map[string]map[string]struct {
		Search    string `json:"x-search"`
		Responses map[string]struct{ Content map[string]json.RawMessage }
	}
	patterns map[string]*regexp.Regexp

	mu       sync.Mutex
	compiler *jsonschema.Compiler
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

var loadDescription = sync.OnceValues(func() (*description, error) {
	data, err := os.ReadFile("../handlers/openapi.json")
	if err != nil {
		return nil, err
	}
	d := &description{patterns: map[string]*regexp.Regexp{}, compiler: jsonschema.NewCompiler()}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, d); err != nil {
		return nil, err
	}
	if err := d.compiler.AddResource("urn:openapi", document); err != nil {
		return nil, err
	}
	for path := range d.Paths {
		d.patterns[path] = regexp.MustCompile("(?i)^" + pathParameter.ReplaceAllString(path, "[^/]+") + "/?$")
	}
	return d, nil
})

// route returns the path and method under which the document describes a request.
// If several paths match, it picks the one with the fewest parameters.
func (d *description) route(method, path string) (best, verb string) {
	verb = strings.ToLower(method)
	for described, pattern := range d.patterns {
		own := verb
		if _, isOwn := d.Paths[described][verb]; !isOwn && (verb == "head" || verb == "search" && d.Paths[described]["get"].Search != "") {
			own = "get"
		}
		_, found := d.Paths[described][own]
		if found && pattern.MatchString(path) && (best == "" || strings.Count(described, "{") < strings.Count(best, "{")) {
			best, method = described, own
		}
	}
	return best, strings.ToLower(method)
}

const maxCheckedBody = 256 << 10

func (d *description) check(request *http.Request, a *answer) error {
	path, verb := d.route(request.Method, request.URL.EscapedPath())
	if path == "" {
		if a.status >= 400 || request.Method == http.MethodOptions || !describesPath(request.URL.Path) {
			return nil
		}
		return fmt.Errorf("no such operation is described")
	}
	responses, status := d.Paths[path][verb].Responses, strconv.Itoa(a.status)
	contentType, _ := mediatype.Essence(a.header.Get("Content-Type"))
	if _, found := responses[status]; a.status >= 400 && (!found || contentType == "application/json") {
		status = "default"
	}
	response, found := responses[status]
	switch _, hasType := response.Content[contentType]; {
	case !found:
		return fmt.Errorf("the status %d is not described", a.status)
	case len(a.body) == 0 || response.Content["*/*"] != nil:
		return nil
	case !hasType:
		return fmt.Errorf("the type %s is not described for %s", contentType, status)
	case !strings.HasSuffix(contentType, "json") || len(a.body) > maxCheckedBody:
		return nil
	}
	return d.validate(a.body, "paths", path, verb, "responses", status, "content", contentType, "schema")
}

// describesPath reports whether a path belongs to the API, and not to the library page.
func describesPath(path string) bool { return path != "/" && !strings.HasPrefix(path, "/admin") }

func (d *description) validate(body []byte, pointer ...string) error {
	for i, key := range pointer {
		pointer[i] = url.PathEscape(strings.ReplaceAll(key, "/", "~1"))
	}
	d.mu.Lock()
	schema, err := d.compiler.Compile("urn:openapi#/" + strings.Join(pointer, "/"))
	d.mu.Unlock()
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(body))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

func TestDescriptionCoversEveryRouteAndNoOther(t *testing.T) {
	t.Parallel()
	s := start(t)
	d, err := loadDescription()
	must(t, err)
	served := map[string]bool{}
	for _, route := range s.app.Handler().(*echo.Echo).Routes() {
		// TypeSpec, from which the document is generated, cannot describe OPTIONS.
		if !describesPath(route.Path) || route.Method == http.MethodOptions {
			continue
		}
		path, verb := d.route(route.Method, route.Path)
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
	embedded, err := os.ReadFile("../handlers/openapi.json")
	must(t, err)
	s.as("").get("/server/specs/oas").expectBody(string(embedded))
}

func TestAnswersThatDoNotFitTheDescriptionAreCaught(t *testing.T) {
	t.Parallel()
	d, err := loadDescription()
	must(t, err)
	fitting := []string{`{"data":{"filesize":1}}`}
	for _, body := range append(fitting, `{"data":{"filesize":"1"}}`, `{"data":{"created_on":"2021-02-04"}}`, `{"data":{"folder":{"name":1}}}`, `[]`) {
		request := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: "/files/" + id(1)}}
		err := d.check(request, &answer{status: 200, header: http.Header{"Content-Type": {"application/json"}}, body: []byte(body)})
		expectEqual(t, body+" fits", err == nil, slices.Contains(fitting, body))
	}
}
