// Package poll is the loop of background work that finds its tasks by looking for them.
package poll

import (
	"context"
	"time"
)

// Signal tells a loop that there is new work.
type Signal chan struct{}

// NewSignal returns a Signal that remembers a Wake while its loop is busy.
func NewSignal() Signal { return make(Signal, 1) }

// Wake never blocks.
func (s Signal) Wake() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// Run calls work until ctx ends. Unless work reports that more may be waiting, Run
// pauses until the interval has passed or wake, which may be nil, has a value.
func Run(ctx context.Context, interval time.Duration, wake <-chan struct{}, work func() (more bool)) {
	for ctx.Err() == nil {
		if work() {
			continue
		}
		select {
		case <-wake:
		case <-time.After(interval):
		case <-ctx.Done():
		}
	}
}
