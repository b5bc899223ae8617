package library

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// A small file spends nearly all its time waiting for syncs or for a bucket. So a
// batch reads it into memory, and goes on to the next while it is stored.
const (
	maxBackgroundSize   = 128 << 10
	maxBackgroundWrites = 32
)

// backgroundWrites runs the writes of one batch. The zero value is ready to use.
type backgroundWrites struct {
	// group is nil until the first write.
	group     *errgroup.Group
	hasFailed atomic.Bool
}

// start waits while maxBackgroundWrites are running.
func (w *backgroundWrites) start(write func() error) {
	if w.group == nil {
		w.group = &errgroup.Group{}
		w.group.SetLimit(maxBackgroundWrites)
	}
	w.group.Go(func() error {
		err := withoutPanic(write)
		if err != nil {
			w.hasFailed.Store(true)
		}
		return err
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

// failure returns nil at once if no write has failed yet, and is otherwise like wait.
func (w *backgroundWrites) failure() error {
	if !w.hasFailed.Load() {
		return nil
	}
	return w.wait()
}

// wait returns the first error, once all the writes have ended.
func (w *backgroundWrites) wait() error {
	if w.group == nil {
		return nil
	}
	return w.group.Wait()
}
