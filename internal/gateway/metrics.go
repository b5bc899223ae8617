package gateway

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"filedock/internal/assets"
	"filedock/internal/imaging/workers"
	"filedock/storage"
)

type metrics struct {
	handler  http.Handler
	requests map[reason]prometheus.Counter
	lookups  *prometheus.CounterVec
}

func newMetrics(pool *workers.Pool) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(pool.Collectors()...)
	factory := promauto.With(registry)
	requests := factory.NewCounterVec(prometheus.CounterOpts{
		Name: "filedock_gateway_requests_total", Help: "Requests that the gateway served, or forwarded for a reason.",
	}, []string{"outcome", "reason"})
	m := &metrics{
		handler:  promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests: map[reason]prometheus.Counter{served: requests.WithLabelValues("served", "")},
		lookups: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "filedock_gateway_cache_total", Help: "Lookups in the gateway's caches.",
		}, []string{"cache", "result"}),
	}
	for _, why := range []reason{notAnAsset, refused, unknownTransformation, unknownLocation, questionFailed, storageFailed, renderFailed} {
		m.requests[why] = requests.WithLabelValues("forwarded", string(why))
	}
	return m
}

func (m *metrics) count(why reason) { m.requests[why].Inc() }

type cacheCounter struct{ hits, misses prometheus.Counter }

func (m *metrics) cache(name string) cacheCounter {
	return cacheCounter{m.lookups.WithLabelValues(name, "hit"), m.lookups.WithLabelValues(name, "miss")}
}

// countedVariants counts a variant that is found as a hit, and one that had to be
// rendered as a miss.
type countedVariants struct {
	store   assets.VariantStore
	counter cacheCounter
}

func (c countedVariants) Open(ctx context.Context, source assets.Source, name string) (assets.Variant, storage.Object, error) {
	variant, object, err := c.store.Open(ctx, source, name)
	if object != nil {
		c.counter.hits.Inc()
	}
	return variant, object, err
}

func (c countedVariants) Save(ctx context.Context, source assets.Source, variant assets.Variant, data []byte) error {
	c.counter.misses.Inc()
	return c.store.Save(ctx, source, variant, data)
}
