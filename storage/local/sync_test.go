package local

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestSharedSyncCoversEachCallersWork(t *testing.T) {
	const callers, rounds = 16, 50
	var group syncGroup
	var written, synced, syncs atomic.Int64
	var all sync.WaitGroup
	for range callers {
		all.Go(func() {
			for range rounds {
				mine := written.Add(1)
				err := group.do(func() error {
					covered := written.Load()
					time.Sleep(time.Millisecond)
					synced.Store(covered)
					syncs.Add(1)
					return errors.ErrUnsupported
				})
				if synced.Load() < mine || !errors.Is(err, errors.ErrUnsupported) {
					t.Errorf("write %d returned %v with %d synced", mine, err, synced.Load())
				}
			}
		})
	}
	all.Wait()
	if syncs.Load() == callers*rounds {
		t.Error("no sync was shared")
	}
}
