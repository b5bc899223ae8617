package gateway

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"strings"
	"sync"

	"filedock/internal/apierror"
)

// forwarding is what the proxy's hooks need to know of one request.
type forwarding struct {
	exchange *exchange
	address  netip.Addr
}

type forwardingKey struct{}

func forwardingOf(r *http.Request) forwarding { return r.Context().Value(forwardingKey{}).(forwarding) }

// forward streams a request to Directus, and its answer back.
func (g *Gateway) forward(w http.ResponseWriter, r *http.Request, address netip.Addr) {
	// Directus can answer before an upload has ended. This fails only for HTTP/2,
	// which allows that anyway.
	_ = http.NewResponseController(w).EnableFullDuplex()
	// This keeps net/http from guessing a type for an answer that has none.
	w.Header()["Content-Type"] = nil
	state := forwarding{g.watch(r), address}
	g.proxy.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), forwardingKey{}, state)))
}

func (g *Gateway) newProxy() *httputil.ReverseProxy {
	return &httputil.ReverseProxy{
		Rewrite: g.rewrite, ModifyResponse: g.noteAnswer, ErrorHandler: g.noteFailure,
		Transport: g.directus.transport, BufferPool: &bufferPool{}, ErrorLog: slog.NewLogLogger(g.log.Handler(), slog.LevelDebug),
	}
}

func (g *Gateway) rewrite(proxied *httputil.ProxyRequest) {
	in, out := proxied.In, proxied.Out
	proxied.SetURL(g.directus.base)
	// ReverseProxy drops these, and parameters that Go cannot parse.
	out.URL.RawQuery = in.URL.RawQuery
	for _, name := range []string{"Forwarded", "X-Forwarded-Host", "X-Forwarded-Proto"} {
		if values, isSent := in.Header[name]; isSent {
			out.Header[name] = values
		}
	}
	// Over TLS there may be a proxy in between that routes by name.
	if g.directus.base.Scheme == "http" {
		out.Host = in.Host
	}
	g.directus.setAddress(out.Header, forwardingOf(in).address)
}

// noteAnswer runs before the client sees the answer, which is why a change holds
// from that client's next request.
func (g *Gateway) noteAnswer(answer *http.Response) error {
	exchange := forwardingOf(answer.Request).exchange
	g.generations.advance(exchange.effect(answer.StatusCode))
	if exchange.isUpload(answer.StatusCode) {
		select {
		case g.uploaded <- struct{}{}:
		default:
		}
	}
	if socket, isUpgrade := answer.Body.(io.ReadWriteCloser); isUpgrade && answer.StatusCode == http.StatusSwitchingProtocols {
		answer.Body = newWatchedSocket(socket, &g.generations, g.now)
	}
	if policy, saysPublic := strings.CutPrefix(answer.Header.Get("Cache-Control"), "public"); saysPublic && g.isRestrictedAsset(answer.Request.Context(), exchange) {
		answer.Header.Set("Cache-Control", "private"+policy)
	}
	if location := answer.Header.Get("Location"); location != "" {
		answer.Header.Set("Location", g.throughGateway(location, exchange))
	}
	return nil
}

// isRestrictedAsset reports whether an asset that Directus has sent may be one that
// not everyone can read. Directus says "public" to share tokens, to users without a
// role, and to an address that a policy names.
func (g *Gateway) isRestrictedAsset(ctx context.Context, exchange *exchange) bool {
	if !strings.HasPrefix(exchange.path, "/assets/") {
		return false
	} else if exchange.hasCredentials {
		return true
	}
	site, err := g.currentSite(ctx)
	if err != nil || !site.limitsByAddress {
		return err != nil
	}
	match := assetPath.FindStringSubmatch(exchange.path)
	return match == nil || !g.isPublic(ctx, strings.Clone(match[1]), stranger, true)
}

// throughGateway cuts a Location down to its path if it would lead around the
// gateway. Directus builds that of a tus upload from PUBLIC_URL, which may still
// name Directus's own port.
func (g *Gateway) throughGateway(location string, exchange *exchange) string {
	target, err := url.Parse(location)
	if err != nil || target.Host == "" || target.Host == exchange.request.Host || !strings.HasPrefix(target.Path, "/") || strings.HasPrefix(target.Path, "//") {
		return location
	}
	relative := url.URL{Path: target.Path, RawPath: target.RawPath, RawQuery: target.RawQuery, Fragment: target.Fragment}
	switch base := g.directus.base; {
	case target.Host == base.Host:
		relative.Path, relative.RawPath = strings.TrimPrefix(relative.Path, base.Path), strings.TrimPrefix(relative.RawPath, base.EscapedPath())
	case !strings.HasPrefix(exchange.path, "/files/tus"):
		return location
	}
	return relative.String()
}

func (g *Gateway) noteFailure(w http.ResponseWriter, r *http.Request, err error) {
	// Unless it was never sent, Directus may have carried the request out.
	if failed, ok := errors.AsType[*net.OpError](err); !ok || failed.Op != "dial" {
		g.generations.advance(forwardingOf(r).exchange.effect(0))
	}
	if r.Context().Err() == nil {
		g.log.ErrorContext(r.Context(), "no answer from Directus", "method", r.Method, "path", r.URL.Path, "error", err)
	}
	sendError(w, apierror.Unavailable.New("Directus does not answer. Try again later."))
}

// bufferPool spares each forwarded request an allocation.
type bufferPool struct{ pool sync.Pool }

const bufferSize = 32 << 10

func (p *bufferPool) Get() []byte {
	if buffer, ok := p.pool.Get().(*[bufferSize]byte); ok {
		return buffer[:]
	}
	return make([]byte, bufferSize)
}

func (p *bufferPool) Put(buffer []byte) { p.pool.Put((*[bufferSize]byte)(buffer)) }
