package workers

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
)

// queueUp asks for a place, and returns where the answer will arrive.
func queueUp(ctx context.Context, shared *turns, caller string) <-chan error {
	answer := make(chan error, 1)
	go func() { answer <- shared.take(ctx, lane{caller: caller}) }()
	synctest.Wait()
	return answer
}

func TestCallersTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared, granted := newTurns(1, 1, 10), make(chan string, 1)
		arrivals := []string{"a", "a", "a", "a", "b", "b", "c"}
		for _, caller := range arrivals {
			answer := queueUp(t.Context(), shared, caller)
			go func() {
				if <-answer == nil {
					granted <- caller
				}
			}()
		}
		var order []string
		for range arrivals {
			order = append(order, <-granted)
			shared.release(lane{caller: order[len(order)-1]})
		}
		if want := []string{"a", "b", "c", "a", "b", "a", "a"}; !slices.Equal(order, want) || len(shared.held)+len(shared.lines) != 0 {
			t.Errorf("got %v, want %v; %v and %v are left", order, want, shared.held, shared.lines)
		}
	})
}

func TestFullQueueRefusesWhoeverFilledIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared := newTurns(1, 1, 2)
		must(t, <-queueUp(t.Context(), shared, "a"))
		ctx, cancel := context.WithCancel(t.Context())
		older, newer := queueUp(ctx, shared, "a"), queueUp(ctx, shared, "a")
		other := queueUp(t.Context(), shared, "b")
		expectError(t, <-newer, apierror.Unavailable, "ASSETS_TRANSFORM_MAX_QUEUE", false)
		expectError(t, <-queueUp(t.Context(), shared, "c"), apierror.Unavailable, "ASSETS_TRANSFORM_MAX_QUEUE", false)
		cancel()
		if err := <-older; !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		shared.release(lane{caller: "a"})
		must(t, <-other)
		if taken, waiting := shared.count(); taken != 1 || waiting != 0 {
			t.Errorf("%d places are taken and %d tasks wait", taken, waiting)
		}
	})
}

func TestSmallPictureDoesNotWaitForAVisitorsLargeOnes(t *testing.T) {
	const flood = 20
	pool := newPool(t, func(s *config.Transforms) { s.MaxQueue = flood })
	visitor := WithCaller(t.Context(), "visitor")
	for range flood {
		inBackground(visitor, pool, script("reserve 200;hang"))
	}
	eventually(t, "one waits for memory", hasAccount(pool.memory, func(a *account) bool { return a.state == waiting }))
	eventually(t, "the others wait for a worker", func() bool { return pool.Stats().Waiting == flood-2 })
	for ctx, recipe := range map[context.Context]*imaging.Recipe{WithCaller(t.Context(), "other"): widthOf(6000), visitor: widthOf(200)} {
		_, err := pool.Render(ctx, script("reserve 50"), recipe)
		must(t, err)
	}
}

func TestNobodyWaitsForAMasterFromAnotherCallersQueue(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), flatPhoto(t, "a", 90)
	visitor := WithCaller(t.Context(), "visitor")
	for range pool.slots.perLane {
		inBackground(visitor, pool, script("hang"))
	}
	eventually(t, "the visitor's workers are busy", func() bool { return pool.Stats().Running == int64(pool.slots.perLane) })
	go func() { _, _ = pool.Render(visitor, photo, widthOf(1500)) }()
	eventually(t, "the visitor's photo waits", func() bool { return pool.Stats().Waiting == 1 })
	scaled(t, pool, photo, 100)
}
