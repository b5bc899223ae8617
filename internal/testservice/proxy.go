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

// Proxy is a reverse proxy in front of an object store, which lets a test inspect
// requests or inject faults.
type Proxy struct {
	// Endpoint is the URL to use instead of the store's endpoint.
	Endpoint string
	// Connections is the number of open client connections.
	Connections atomic.Int64
}

// NewProxy starts a proxy that passes each request to handle, which calls store to
// forward it to endpoint.
func NewProxy(t testing.TB, endpoint string, handle func(w http.ResponseWriter, r *http.Request, store http.Handler)) *Proxy {
	target, err := url.Parse(endpoint)
	if err != nil {
		t.Fatal(err)
	}
	// Leave the Host header unchanged, because the request's signature covers it.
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
