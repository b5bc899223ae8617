// Package gateway stands in front of a real Directus. It serves assets from
// Directus's storage, after asking Directus who may read them, and forwards
// everything else. It imports no database code, never writes to that storage, and
// never decides access by itself.
package gateway

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"strings"
	"sync"

	"filedock/internal/assets"
	"filedock/internal/config"
	"filedock/internal/imaging/workers"
	"filedock/internal/locations"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/poll"
)

// Options holds what a Gateway depends on.
type Options struct {
	Settings  config.Config
	Locations locations.Set
	Workers   *workers.Pool
	Variants  assets.VariantStore
	Now       clock.Clock
	Log       *slog.Logger
}

// Gateway is an [http.Handler].
type Gateway struct {
	settings  config.Config
	directus  *directus
	locations locations.Set
	assets    *assets.Service
	proxy     *httputil.ReverseProxy
	metrics   *metrics
	now       clock.Clock
	log       *slog.Logger

	generations *generations
	decisions   *memo[decision]
	// latestForAnyone has each file's last shared decision, for whichever origin it was.
	latestForAnyone *memo[decision]
	sources         *memo[source]
	site            *memo[site]
	addressTest     addressTest

	groups       *fileGroups
	groupRecords *memo[map[string]record]

	uploaded        poll.Signal
	stopping        chan struct{}
	warnOfProxyOnce sync.Once
}

// The most answers that are remembered. A decision takes about a kilobyte.
const maxDecisions, maxSources = 50_000, 50_000

// New returns a Gateway. It sends no request: call [Gateway.Check] before serving.
func New(o Options) (*Gateway, error) {
	upstream, err := newDirectus(o.Settings)
	if err != nil {
		return nil, err
	}
	g := &Gateway{
		settings: o.Settings, directus: upstream, locations: o.Locations, metrics: newMetrics(o.Workers), now: o.Now, log: o.Log,
		generations: newGenerations(maxDecisions), uploaded: poll.NewSignal(), stopping: make(chan struct{}),
	}
	g.assets = assets.New(o.Locations, o.Workers, countedVariants{o.Variants, g.metrics.cache("variant")}, o.Log)
	ttl := o.Settings.Gateway.AccessTTL
	g.decisions = newMemo[decision](maxDecisions, ttl, o.Now, g.metrics.cache("access"))
	g.latestForAnyone = newMemo[decision](maxSources, ttl, o.Now, cacheCounter{})
	g.sources = newMemo[source](maxSources, ttl, o.Now, g.metrics.cache("record"))
	g.site = newMemo[site](1, ttl, o.Now, g.metrics.cache("settings"))
	g.groups = newFileGroups(maxSources)
	g.groupRecords = newMemo[map[string]record](maxSources/maxGroupSize, ttl, o.Now, g.metrics.cache("record_group"))
	g.proxy = g.newProxy()
	return g, nil
}

// Uploaded returns a channel that has a value whenever an upload has passed through
// since it was last read. It is for a single receiver.
func (g *Gateway) Uploaded() <-chan struct{} { return g.uploaded }

// Stop ends the wait for writes whose clients have left, which would hold up a
// shutdown. Call it once.
func (g *Gateway) Stop() { close(g.stopping) }

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.HasPrefix(r.URL.Path, ownPrefix) {
		g.serveOwnRoute(w, r)
		return
	}
	address := g.clientAddress(r)
	why := g.serveAsset(w, r, address)
	g.metrics.count(why)
	if g.log.Enabled(r.Context(), slog.LevelDebug) {
		// The query is left out, because it can hold a token.
		g.log.DebugContext(r.Context(), "request", "method", r.Method, "path", r.URL.Path, "forwarded", string(why), "client", address)
	}
	if why != served {
		g.forward(w, r, address)
	}
}

func (g *Gateway) clientAddress(r *http.Request) netip.Addr {
	trust := g.settings.Server.Proxies
	if trust.Hops == 0 && len(trust.Proxies) == 0 && trust.Header == "" && r.Header.Get("X-Forwarded-For") != "" {
		g.warnOfProxyOnce.Do(func() {
			g.log.WarnContext(context.WithoutCancel(r.Context()), "X-Forwarded-For is ignored, so Directus sees the address of the nearest proxy; "+
				"if there is one in front of the gateway, set IP_TRUST_PROXY")
		})
	}
	return trust.Address(r)
}
