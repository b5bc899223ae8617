package harness

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"filedock/internal/tools/mediatype"

	"filedock/internal/testservice"
)

// Description is the OpenAPI document, against which the test client checks
// every answer that it gets.
type Description struct {
	Paths map[string]map[string]struct {
		Search    string `json:"x-search"`
		Responses map[string]struct{ Content map[string]json.RawMessage }
	}
	patterns map[string]*regexp.Regexp

	mu       sync.Mutex
	compiler *jsonschema.Compiler
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// LoadDescription reads the document once.
var LoadDescription = sync.OnceValues(func() (*Description, error) {
	data, err := os.ReadFile(testservice.ProjectPath("handlers/openapi.json"))
	if err != nil {
		return nil, err
	}
	d := &Description{patterns: map[string]*regexp.Regexp{}, compiler: jsonschema.NewCompiler()}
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

// Route returns the path and method under which the document describes a request.
// If several paths match, it picks the one with the fewest parameters.
func (d *Description) Route(method, path string) (best, verb string) {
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

func (d *Description) check(request *http.Request, a *Answer) error {
	path, verb := d.Route(request.Method, request.URL.EscapedPath())
	if path == "" {
		if a.Status >= 400 || request.Method == http.MethodOptions || !DescribesPath(request.URL.Path) {
			return nil
		}
		return fmt.Errorf("no such operation is described")
	}
	responses, status := d.Paths[path][verb].Responses, strconv.Itoa(a.Status)
	contentType, _ := mediatype.Essence(a.Header.Get("Content-Type"))
	if _, found := responses[status]; a.Status >= 400 && (!found || contentType == "application/json") {
		status = "default"
	}
	response, found := responses[status]
	switch _, hasType := response.Content[contentType]; {
	case !found:
		return fmt.Errorf("the status %d is not described", a.Status)
	case len(a.Body) == 0 || response.Content["*/*"] != nil:
		return nil
	case !hasType:
		return fmt.Errorf("the type %s is not described for %s", contentType, status)
	case !strings.HasSuffix(contentType, "json") || len(a.Body) > maxCheckedBody:
		return nil
	}
	return d.validate(a.Body, "paths", path, verb, "responses", status, "content", contentType, "schema")
}

// DescribesPath reports whether a path belongs to the API, and not to the library page.
func DescribesPath(path string) bool { return path != "/" && !strings.HasPrefix(path, "/admin") }

func (d *Description) validate(body []byte, pointer ...string) error {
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
