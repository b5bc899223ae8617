package main

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// load is a closed-loop load test: each connection sends its next request as soon
// as it has a response.
type load struct {
	connections int
	duration    time.Duration
	// count, if not 0, ends the run after that many operations.
	count int
	// send performs the nth operation.
	send func(c *connection, n int) error
}

// result is the outcome of a load. latencies covers only the operations that
// succeeded, and failure is one of the errors.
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
			total.add(own)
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

func (r *result) add(other result) {
	r.latencies = append(r.latencies, other.latencies...)
	r.elapsed += other.elapsed
	r.failures += other.failures
	r.failure = cmp.Or(r.failure, other.failure)
}

func failure(err error) result { return result{failures: 1, failure: err} }

// repeat performs an operation count times, outside any measurement.
func repeat(ctx context.Context, s *server, count int, send func(c *connection, n int) error) error {
	if count == 0 {
		return nil
	}
	return cmp.Or(load{4, time.Hour, count, send}.run(ctx, s).failure, ctx.Err())
}

func (r result) percentile(p int) time.Duration {
	if len(r.latencies) == 0 {
		return 0
	}
	slices.Sort(r.latencies)
	return r.latencies[min(len(r.latencies)*p/100, len(r.latencies)-1)]
}

// inRounds returns a function that runs the load. Each run numbers its operations on
// from the last.
func (l load) inRounds(s *server) func(context.Context) result {
	send, done := l.send, 0
	l.send = func(c *connection, n int) error { return send(c, done+n) }
	return func(ctx context.Context) result {
		outcome := l.run(ctx, s)
		done += len(outcome.latencies) + outcome.failures
		return outcome
	}
}
