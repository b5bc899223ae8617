package main

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// load is a closed loop: each connection sends its next request once it has an answer.
type load struct {
	connections int
	duration    time.Duration
	// count, if not 0, ends the run sooner.
	count int
	// send does the nth piece of work.
	send func(c *connection, n int) error
}

// result counts only the work that succeeded.
type result struct {
	latencies []time.Duration
	elapsed   time.Duration
	failures  int
	failure   error
}

func (l load) run(ctx context.Context, s *server) (total result) {
	var mu sync.Mutex
	var next atomic.Int64
	var clients sync.WaitGroup
	began := time.Now()
	for range l.connections {
		clients.Go(func() {
			own := l.client(ctx, s, func() (int, bool) {
				n := int(next.Add(1)) - 1
				return n, time.Since(began) < l.duration && (l.count == 0 || n < l.count) && ctx.Err() == nil
			})
			mu.Lock()
			defer mu.Unlock()
			total.latencies = append(total.latencies, own.latencies...)
			total.failures += own.failures
			if own.failure != nil {
				total.failure = own.failure
			}
		})
	}
	clients.Wait()
	total.elapsed = time.Since(began)
	return total
}

func (l load) client(ctx context.Context, s *server, next func() (int, bool)) (own result) {
	for more := true; more; {
		c, err := s.connect(ctx)
		if err != nil {
			return result{own.latencies, 0, own.failures + 1, err}
		}
		for err == nil {
			var n int
			if n, more = next(); !more {
				break
			}
			sent := time.Now()
			if err = l.send(c, n); err == nil {
				own.latencies = append(own.latencies, time.Since(sent))
			} else {
				own.failures, own.failure = own.failures+1, err
			}
		}
		c.close()
	}
	return own
}

func (r result) percentile(p int) time.Duration {
	if len(r.latencies) == 0 {
		return 0
	}
	slices.Sort(r.latencies)
	return r.latencies[min(len(r.latencies)*p/100, len(r.latencies)-1)]
}
