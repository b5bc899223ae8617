// Package metrics counts what a server does, for Prometheus.
package metrics

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"filedock/models"
)

const totalsTimeout = 3 * time.Second

// Metrics serves the figures of one server.
type Metrics struct {
	http.Handler
	inFlight  prometheus.Gauge
	durations *prometheus.HistogramVec
	sent      prometheus.Counter
}

// New returns Metrics that call read at each scrape.
func New(version string, read func(context.Context) (models.Totals, error), more ...prometheus.Collector) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), totals(read))
	registry.MustRegister(more...)
	factory := promauto.With(registry)
	factory.NewGauge(prometheus.GaugeOpts{Name: "filedock_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version}}).Set(1)
	return &Metrics{
		Handler:  promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		inFlight: factory.NewGauge(prometheus.GaugeOpts{Name: "filedock_http_requests_in_flight", Help: "Requests under way."}),
		sent:     factory.NewCounter(prometheus.CounterOpts{Name: "filedock_http_response_bytes_total", Help: "Bytes sent in the bodies of answers."}),
		durations: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "filedock_http_request_duration_seconds", Help: "Time from a request's headers to the end of its answer.",
			Buckets: []float64{.001, .005, .025, .1, .5, 2.5, 10, 60},
		}, []string{"method", "route", "status"}),
	}
}

// Begin counts a request as under way, until End.
func (m *Metrics) Begin() { m.inFlight.Inc() }

// End records an answer. Each pair of method and route is a series for good, so
// neither may be a client's own text.
func (m *Metrics) End(method, route string, status int, bytes int64, took time.Duration) {
	m.inFlight.Dec()
	m.sent.Add(float64(bytes))
	m.durations.WithLabelValues(method, route, strconv.Itoa(status)).Observe(took.Seconds())
}

// totals is the collector of what all servers share.
type totals func(context.Context) (models.Totals, error)

// Describe sends nothing, since which figures there are depends on the database.
func (totals) Describe(chan<- *prometheus.Desc) {}

func (read totals) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, value int64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("filedock_"+name, help, nil, nil), prometheus.GaugeValue, float64(value))
	}
	ctx, cancel := context.WithTimeout(context.Background(), totalsTimeout)
	defer cancel()
	var up int64
	if t, err := read(ctx); err == nil {
		up = 1
		gauge("files", "Files in the library.", t.Files)
		gauge("loose_objects", "Objects that are being written or wait to be removed.", t.LooseObjects)
		gauge("unfinished_uploads", "Resumable uploads that have not become files.", t.UnfinishedUploads)
		gauge("queued_imports", "Import jobs that wait for a worker or a retry.", t.QueuedImports)
	}
	gauge("database_up", "Whether the database answered this scrape.", up)
}
