package workers

import "github.com/prometheus/client_golang/prometheus"

// Collectors returns the pool's [Stats] for Prometheus.
func (p *Pool) Collectors() []prometheus.Collector {
	gauge := func(name, help string, read func(Stats) int64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(read(p.Stats())) })
	}
	event := func(name string, read func(Stats) int64) prometheus.Collector {
		return prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "filedock_picture_workers_total", Help: "Worker processes that were started, or that ended badly.", ConstLabels: prometheus.Labels{"event": name},
		}, func() float64 { return float64(read(p.Stats())) })
	}
	return []prometheus.Collector{
		gauge("filedock_picture_tasks_running", "Tasks that have a worker.", func(s Stats) int64 { return s.Running }),
		gauge("filedock_picture_tasks_waiting", "Tasks that wait for a worker.", func(s Stats) int64 { return s.Waiting }),
		gauge("filedock_picture_master_bytes", "Size of the decoded pictures that are kept.", func(s Stats) int64 { return s.MasterBytes }),
		event("started", func(s Stats) int64 { return s.Started }),
		event("crashed", func(s Stats) int64 { return s.Crashed }),
		event("timed_out", func(s Stats) int64 { return s.TimedOut }),
		event("killed_for_memory", func(s Stats) int64 { return s.KilledForMemory }),
	}
}
