package library

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"sync"
)

// A small file spends nearly all its time waiting for syncs or for a bucket. So a
// batch reads it into memory, and goes on to the next while it is stored.
const (
	maxBackgroundSize   = 128 << 10
	maxBackgroundWrites = 32
)

// backgroundWrites runs the writes of one batch. The zero value is ready to use.
type backgroundWrites struct {
	running sync.WaitGroup
	slots   chan struct{}

	mu    sync.Mutex
	first error
}

// start waits while maxBackgroundWrites are running.
func (w *backgroundWrites) start(write func() error) {
	if w.slots == nil {
		w.slots = make(chan struct{}, maxBackgroundWrites)
	}
	w.slots <- struct{}{}
	w.running.Go(func() {
		defer func() { <-w.slots }()
		err := withoutPanic(write)
		w.mu.Lock()
		defer w.mu.Unlock()
		w.first = cmp.Or(w.first, err)
	})
}

// withoutPanic keeps a parser's fault on one file from ending the server.
func withoutPanic(write func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic while storing a file: %v\n%s", cause, debug.Stack())
		}
	}()
	return write()
}

// failure returns the first error so far.
func (w *backgroundWrites) failure() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.first
}

func (w *backgroundWrites) wait() error {
	w.running.Wait()
	return w.failure()
}
