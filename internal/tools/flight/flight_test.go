package flight

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
)

func TestFlightRunsOnceAndEndsWithItsLastWaiter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var group Group[int]
		var waiters sync.WaitGroup
		runs, cancelled := 0, false
		cancels := make([]context.CancelFunc, 3)
		for i := range cancels {
			var ctx context.Context
			ctx, cancels[i] = context.WithCancel(t.Context())
			waiters.Go(func() {
				_, err := group.Do(ctx, "key", func(ctx context.Context) (int, error) {
					runs++
					<-ctx.Done()
					cancelled = true
					return 0, ctx.Err()
				})
				if !errors.Is(err, context.Canceled) {
					t.Errorf("a waiter got %v", err)
				}
			})
		}
		for left, cancel := range cancels {
			if synctest.Wait(); runs != 1 || cancelled {
				t.Fatalf("after %d waiters left: %d runs, cancelled %v", left, runs, cancelled)
			}
			cancel()
		}
		waiters.Wait()
		if synctest.Wait(); !cancelled {
			t.Error("the work outlived its last waiter")
		}
	})
}
