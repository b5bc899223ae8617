// Package ratelimit counts events per key in fixed time windows. The counts are in
// this process's memory, and are not shared between servers. Callers choose the
// keys: it must not depend on HTTP or the database.
package ratelimit

import (
	"maps"
	"sync"
	"time"
)

// maxKeys bounds memory. Past it, new keys share one window until some expire.
const maxKeys = 200_000

// Limiter allows each key a number of events in each period.
type Limiter struct {
	points int
	period time.Duration

	mu      sync.Mutex
	windows map[string]window
	swept   time.Time
}

type window struct {
	used int
	end  time.Time
}

// New returns a Limiter.
func New(points int, period time.Duration) *Limiter {
	return &Limiter{points: points, period: period, windows: map[string]window{}}
}

// Take counts an event and returns 0 if key is under its limit. Otherwise it
// counts nothing and returns the time until the key's window ends.
func (l *Limiter) Take(key string) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if now.Sub(l.swept) >= min(l.period, time.Minute) {
		maps.DeleteFunc(l.windows, func(_ string, w window) bool { return !now.Before(w.end) })
		l.swept = now
	}
	if _, known := l.windows[key]; !known && len(l.windows) >= maxKeys {
		key = ""
	}
	w := l.windows[key]
	if !now.Before(w.end) {
		w = window{end: now.Add(l.period)}
	}
	if w.used >= l.points {
		return w.end.Sub(now)
	}
	w.used++
	l.windows[key] = w
	return 0
}

// Refund undoes one successful Take.
func (l *Limiter) Refund(key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if w := l.windows[key]; w.used > 0 {
		w.used--
		l.windows[key] = w
	}
}
