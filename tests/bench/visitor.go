package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

// browserConnections is how many connections a browser opens to an HTTP/1.1 host.
const browserConnections = 6

// visitor is an anonymous caller. Its value is an address, which is only ever
// written in X-Forwarded-For.
type visitor string

var visitors atomic.Uint32

// newVisitor takes the next of the 131,072 addresses that RFC 2544 reserves for
// benchmarks.
func newVisitor() visitor {
	n := visitors.Add(1)
	return visitor(fmt.Sprintf("198.%d.%d.%d", 18+(n>>16)%2, byte(n>>8), byte(n)))
}

// anonymous returns the same server, to be called without a token.
func (s *server) anonymous() *server { return &server{name: s.name, url: s.url} }

// get fails unless the answer is a 200. The gateway must also have served an asset
// itself: a forwarded one would measure Directus.
func (v visitor) get(s *server, c *connection, path string) error {
	got, err := c.exchange(request{line: "GET " + path, forwardedFor: string(v)})
	switch {
	case err != nil:
		return err
	case got.status != http.StatusOK:
		return fmt.Errorf("%s: status %d, not 200", path, got.status)
	case s.name == gatewayName && strings.HasPrefix(path, "/assets/") && got.header.Get("X-Served-By") != "Filedock":
		return fmt.Errorf("%s: the gateway forwarded it, and did not serve it", path)
	}
	return nil
}

// loadPage fetches every picture of a gallery on new connections, as a browser does,
// and returns the time until the last has arrived.
func (v visitor) loadPage(ctx context.Context, s *server, g *gallery, size string) (time.Duration, error) {
	page := load{browserConnections, time.Hour, galleryPictures, func(c *connection, n int) error {
		return v.get(s, c, g.thumbnail(n, size))
	}}.run(ctx, s.anonymous())
	return page.elapsed, cmp.Or(page.failure, ctx.Err())
}
