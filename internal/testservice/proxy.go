package testservice

import (
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
)

// Proxy stands in front of a store, to watch or disturb what passes.
type Proxy struct {
	// Endpoint takes the place of the store's own.
	Endpoint string
	// Connections counts those that are open.
	Connections atomic.Int64
}

// NewProxy gives each request to handle, with the store behind it.
func NewProxy(t testing.TB, endpoint string, handle func(w http.ResponseWriter, r *http.Request, store http.Handler)) *Proxy {
	target, err := url.Parse(endpoint)
	if err != nil {
		t.Fatal(err)
	}
	// The Host stays as it was signed.
	store := &httputil.ReverseProxy{
		Rewrite:       func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = target.Scheme, target.Host },
		FlushInterval: -1,
	}
	p := &Proxy{}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, store) }))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		p.Connections.Add(map[http.ConnState]int64{http.StateNew: 1, http.StateClosed: -1}[state])
	}
	server.Start()
	t.Cleanup(server.Close)
	p.Endpoint = server.URL + target.Path
	return p
}
