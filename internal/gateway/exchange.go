package gateway

import (
	"bytes"
	"io"
	"net/http"
	"net/netip"
	"regexp"
	"strings"
	"sync"
)

// maxInspectedBytes is the most of a body or a message that the gateway keeps to learn
// what it changes. It is Directus's default MAX_PAYLOAD_SIZE.
const maxInspectedBytes = 1 << 20

// route is a group of requests whose effect is found in the same way.
type route int

const (
	readRoute route = iota
	endSessionRoute
	singleSignOnRoute
	graphQLRoute
	uploadChunkRoute
	writeRoute
)

var (
	// harmlessWrites can take no access away, and change no picture.
	harmlessWrites = regexp.MustCompile(
		`^/((admin|presets|notifications|comments|assets|utils/hash|users/me/track|users/register|shares/auth|auth/password/request)(/|$)|auth/login/?$)`)
	sessionEnds = regexp.MustCompile(`^/auth/(logout|refresh)/?$`)
	uploads     = regexp.MustCompile(`^/files(/|$)`)
)

// routeOf takes the path in lower case, since Directus's routes ignore case.
func routeOf(method, path string) route {
	isRead := method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions || method == "SEARCH"
	switch {
	case harmlessWrites.MatchString(path):
		return readRoute
	case strings.HasPrefix(path, "/auth/login/"):
		return singleSignOnRoute
	// A GET can start a flow.
	case isRead && (method == http.MethodOptions || !strings.HasPrefix(path, "/flows/trigger/")):
		return readRoute
	case sessionEnds.MatchString(path):
		return endSessionRoute
	case path == "/graphql" || strings.HasPrefix(path, "/graphql/"):
		return graphQLRoute
	case method == http.MethodPatch && strings.HasPrefix(path, "/files/tus/"):
		return uploadChunkRoute
	}
	return writeRoute
}

// exchange follows one forwarded request, to learn whether it has changed anything.
type exchange struct {
	request *http.Request
	// path is in lower case.
	path    string
	route   route
	visitor visitor
	// body is set for JSON that may be a write.
	body *bodyCopy
	// answered is closed once the answer's effect has been noted.
	answered chan struct{}
}

// watch starts to copy the request's body, if that may be needed.
func (g *Gateway) watch(r *http.Request, address netip.Addr) *exchange {
	path := strings.ToLower(r.URL.Path)
	e := &exchange{request: r, path: path, route: routeOf(r.Method, path), visitor: g.visitorOf(r, r.URL.Query(), address), answered: make(chan struct{})}
	isJSON := strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "application/json")
	if e.route != readRoute && isJSON && r.ContentLength != 0 {
		e.body = &bodyCopy{ReadCloser: r.Body}
		r.Body = e.body
	}
	return e
}

func (e *exchange) isUpload() bool {
	return uploads.MatchString(e.path) && (e.request.Method == http.MethodPost || e.request.Method == http.MethodPatch)
}

// bodyCopy keeps the start of what is read through it. The transport may still be
// reading when the answer comes.
type bodyCopy struct {
	io.ReadCloser
	mu   sync.Mutex
	kept []byte
}

func (b *bodyCopy) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.kept = append(b.kept, p[:min(n, maxInspectedBytes-len(b.kept))]...)
	return n, err
}

// bytes returns nil for a nil copy. JSON that was cut short or is compressed does not parse.
func (b *bodyCopy) bytes() []byte {
	if b == nil {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	// Directus skips a byte order mark.
	return bytes.TrimPrefix(b.kept, []byte("\uFEFF"))
}

// peek returns the start of an answer's body, and leaves all of it to be read.
func peek(answer *http.Response) []byte {
	// An error comes again when the rest is read.
	start, _ := io.ReadAll(io.LimitReader(answer.Body, maxInspectedBytes))
	answer.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), answer.Body), answer.Body}
	return start
}
