// Package retry says how long to wait before trying something again. It neither
// waits nor decides which failures are worth another try.
package retry

import (
	"errors"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

// MaxAfter is the longest wait that a server can ask for.
const MaxAfter = time.Hour

// Backoff is a wait that grows with each failure.
type Backoff struct {
	// First is multiplied by Factor for each further failure, up to Longest.
	First, Longest time.Duration
	Factor         int
}

// Delay returns the wait after a number of failures in a row. It adds up to an eighth
// at random, so that what failed together is not retried together.
func (b Backoff) Delay(failures int) time.Duration {
	delay := b.First
	for i := 1; i < failures && delay < b.Longest; i++ {
		delay *= time.Duration(b.Factor)
	}
	delay = min(delay, b.Longest)
	return delay + rand.N(delay/8+1)
}

// After returns the wait that a response's Retry-After asks for, in seconds or as a
// date, and at most MaxAfter. It returns 0 if the header is missing or invalid.
func After(header http.Header) time.Duration {
	written := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(written, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, MaxAfter)
	}
	until, err := http.ParseTime(written)
	if err != nil {
		return 0
	}
	// The date is by the server's clock, which need not agree with ours.
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return min(max(until.Sub(now), 0), MaxAfter)
}
