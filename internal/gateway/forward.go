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
	"time"

	"filedock/internal/apierror"
	"filedock/internal/assets"
)

// abandonedWriteTimeout is how long Directus gets to finish a write whose client has left.
const abandonedWriteTimeout = 5 * time.Minute

type exchangeKey struct{}

func exchangeOf(r *http.Request) *exchange { return r.Context().Value(exchangeKey{}).(*exchange) }

// forward streams a request to Directus, and its answer back.
func (g *Gateway) forward(w http.ResponseWriter, r *http.Request, address netip.Addr) {
	// Directus can answer before an upload has ended. This fails only for HTTP/2,
	// which allows that anyway.
	_ = http.NewResponseController(w).EnableFullDuplex()
	// This keeps net/http from guessing a type for an answer that has none.
	w.Header()["Content-Type"] = nil
	ctx, exchange := r.Context(), g.watch(r, address)
	if exchange.route != readRoute {
		var cancel func()
		ctx, cancel = g.outlastClient(ctx, exchange.answered)
		defer cancel()
	}
	g.proxy.ServeHTTP(w, r.WithContext(context.WithValue(ctx, exchangeKey{}, exchange)))
}

// outlastClient returns a context that the client's leaving ends only once the answer
// has come. Directus finishes a write without its client, and only the answer tells
// when the old decisions can no longer come back.
func (g *Gateway) outlastClient(client context.Context, answered <-chan struct{}) (context.Context, func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(client))
	stop := context.AfterFunc(client, func() {
		defer cancel()
		select {
		case <-answered:
		case <-ctx.Done():
		case <-g.stopping:
		case <-time.After(abandonedWriteTimeout):
		}
	})
	return ctx, func() {
		stop()
		cancel()
	}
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
	exchange := exchangeOf(in)
	g.directus.setAddress(out.Header, exchange.visitor.address.String())
	// The gateway reads WebSocket messages, and could not if they were compressed.
	out.Header.Del("Sec-WebSocket-Extensions")
}

// noteAnswer runs before the client sees the answer, which is why a change holds
// from that client's next request.
func (g *Gateway) noteAnswer(answer *http.Response) error {
	ctx, exchange := answer.Request.Context(), exchangeOf(answer.Request)
	defer close(exchange.answered)
	isChange := g.noteEffect(ctx, exchange, answer)
	if isChange && exchange.isUpload() {
		g.uploaded.Wake()
	}
	if socket, isUpgrade := answer.Body.(io.ReadWriteCloser); isUpgrade && answer.StatusCode == http.StatusSwitchingProtocols {
		answer.Body = newWatchedSocket(socket, g.generations.noteChange)
	}
	if strings.HasPrefix(exchange.path, "/assets/") {
		g.guardCaches(ctx, exchange, answer.Header)
	}
	if location := answer.Header.Get("Location"); location != "" {
		answer.Header.Set("Location", g.throughGateway(location, exchange))
	}
	return nil
}

// guardCaches keeps an asset that Directus has sent out of shared caches, unless
// everyone may read it. Directus says "public" to share tokens, to users without a
// role, and to an address that a policy names.
func (g *Gateway) guardCaches(ctx context.Context, exchange *exchange, header http.Header) {
	assets.AddVary(header, g.settings.Gateway.AccessHeaders...)
	policy, saysPublic := strings.CutPrefix(header.Get("Cache-Control"), "public")
	if !saysPublic {
		return
	}
	if match := assetPath.FindStringSubmatch(exchange.path); match != nil && exchange.visitor.credentials.isAnonymous() {
		if site, err := g.currentSite(ctx); err == nil && g.isPublic(ctx, site, strings.Clone(match[1]), exchange.visitor) {
			return
		}
	}
	header.Set("Cache-Control", "private"+policy)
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
		g.noteEffect(r.Context(), exchangeOf(r), &http.Response{StatusCode: http.StatusBadGateway, Body: http.NoBody})
	}
	if exchangeOf(r).request.Context().Err() == nil {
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
