package gateway

import (
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
)

// generations count the changes that have passed through the gateway. A remembered
// answer is used only in the generation in which it was asked for, so one increment
// forgets them all. Finding out just which files a request affects is not possible:
// a write to any collection can change what a permission's filter matches.
type generations struct{ everything, sessions atomic.Uint64 }

func (g *generations) ofAnonymous() uint64 { return g.everything.Load() }
func (g *generations) ofSignedIn() uint64  { return g.everything.Load() + g.sessions.Load() }

// effect is what a request may change.
type effect int

const (
	changesNothing effect = iota
	changesSessions
	changesAnything
)

func (g *generations) advance(e effect) {
	switch e {
	case changesSessions:
		g.sessions.Add(1)
	case changesAnything:
		g.everything.Add(1)
	case changesNothing:
	}
}

var (
	// harmlessWrites are frequent, and touch nothing that access or a picture depends on.
	harmlessWrites = regexp.MustCompile(`^/(presets|notifications|comments|assets|utils/hash|users/me/track|shares/auth)(/|$)`)
	uploads        = regexp.MustCompile(`^/files(/|$)`)
)

// exchange follows one forwarded request, to learn whether it has changed anything.
type exchange struct {
	request *http.Request
	// path is in lower case, since Directus's routes ignore case.
	path           string
	hasCredentials bool
	// graphQL is set for a POST to GraphQL, which most sites use only to read.
	graphQL *wordFinder
}

// watch starts to look at the request's body, if that can show it to be a read.
func (g *Gateway) watch(r *http.Request) *exchange {
	e := &exchange{request: r, path: strings.ToLower(r.URL.Path)}
	e.hasCredentials = !credentialsOf(r, r.URL.Query(), g.settings.Access.SessionCookie.Name).isAnonymous()
	isReadable := r.Header.Get("Content-Encoding") == "" && r.URL.Query().Get("query") == "" && r.ContentLength != 0
	if r.Method == http.MethodPost && strings.HasPrefix(e.path, "/graphql") && isReadable {
		e.graphQL = newWordFinder("mutation")
		r.Body = struct {
			io.Reader
			io.Closer
		}{io.TeeReader(r.Body, e.graphQL), r.Body}
	}
	return e
}

// effect errs towards a change. status is 0 if the request was sent and no answer came.
func (e *exchange) effect(status int) effect {
	isRefusal := status/100 == 4
	switch e.request.Method {
	case http.MethodGet, http.MethodHead, http.MethodOptions, "SEARCH":
		// A flow can be started by a GET, and single sign-on can give a user another role.
		if strings.HasPrefix(e.path, "/flows/trigger/") && !isRefusal {
			return changesAnything
		} else if strings.HasPrefix(e.path, "/auth/login/") {
			return changesSessions
		}
		return changesNothing
	}
	switch {
	case harmlessWrites.MatchString(e.path), e.graphQL != nil && !e.graphQL.found.Load():
		return changesNothing
	// A login only adds a session, but too many failures suspend the user.
	case e.path == "/auth/login" && status == http.StatusOK:
		return changesNothing
	case strings.HasPrefix(e.path, "/auth/"):
		return changesSessions
	// A refused batch or form can be half done. That is overlooked for strangers, or
	// anyone could empty the gateway's memory at will.
	case isRefusal && (!e.hasCredentials || status == http.StatusUnauthorized):
		return changesNothing
	}
	return changesAnything
}

func (e *exchange) isUpload(status int) bool {
	return status/100 == 2 && uploads.MatchString(e.path) && (e.request.Method == http.MethodPost || e.request.Method == http.MethodPatch)
}

// wordFinder notices any of some words in a stream, also across two writes.
type wordFinder struct {
	words []string
	tail  []byte
	found atomic.Bool
}

// longestWord is how much of one write is kept for the next.
const longestWord = 16

func newWordFinder(words ...string) *wordFinder { return &wordFinder{words: words} }

func (f *wordFinder) Write(p []byte) (int, error) {
	f.tail = append(f.tail, p...)
	for _, word := range f.words {
		if bytes.Contains(f.tail, []byte(word)) {
			f.found.Store(true)
		}
	}
	f.tail = append(f.tail[:0], f.tail[max(0, len(f.tail)-longestWord):]...)
	return len(p), nil
}
