package workers

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/fstest"
	"testing/synctest"

	"filedock/internal/apierror"
)

func TestWrongEstimateKillsOnlyTheOffender(t *testing.T) {
	pool := newPool(t, nil)
	ctx, cancel := context.WithCancel(t.Context())
	neighbour := inBackground(ctx, pool, script("reserve 200;hang"))
	eventually(t, "the neighbour runs", hasAccount(pool.memory, func(a *account) bool { return a.reserved > 0 }))
	offender := inBackground(t.Context(), pool, script("reserve 1;fill 400;hang"))
	eventually(t, "the offender is killed", func() bool { return pool.Stats().KilledForMemory > 0 })
	cancel()
	if err := <-neighbour; !errors.Is(err, context.Canceled) {
		t.Errorf("the neighbour got %v", err)
	}
	expectError(t, <-offender, apierror.IllegalTransformation, "ASSETS_TRANSFORM_MAX_MEMORY", true)
}

func TestTaskThatFitsAloneRunsAgainAlone(t *testing.T) {
	pool := newPool(t, nil)
	ctx, cancel := context.WithCancel(t.Context())
	neighbour := inBackground(ctx, pool, script("reserve 250;fill 200;hang"))
	eventually(t, "the neighbour is full", hasAccount(pool.memory, func(a *account) bool { return a.used > 180*megabyte }))
	secondCtx, cancelSecond := context.WithCancel(t.Context())
	second := inBackground(secondCtx, pool, script("reserve 1;fill 180;hang"))
	eventually(t, "it waits for all the memory", hasAccount(pool.memory, func(a *account) bool { return a.wanted == pool.memory.limit }))
	cancel()
	eventually(t, "it runs again", hasAccount(pool.memory, func(a *account) bool { return a.reserved == pool.memory.limit && a.used > 160*megabyte }))
	cancelSecond()
	if first, second := <-neighbour, <-second; !errors.Is(first, context.Canceled) || !errors.Is(second, context.Canceled) {
		t.Errorf("got %v and %v, want both to run until cancelled", first, second)
	}
}

func TestReservationsAreFairAndCannotDeadlock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		memory := newBudget(100)
		a, b, small := &account{}, &account{}, &account{}
		memory.accounts = []*account{a, b, small}
		must(t, memory.reserve(t.Context(), a, 40))
		must(t, memory.reserve(t.Context(), b, 40))
		order := make(chan *account, 3)
		ask := func(asker *account, bytes int64) {
			go func() {
				if memory.reserve(t.Context(), asker, bytes) == nil {
					order <- asker
				}
			}()
			synctest.Wait()
		}
		expectGrant := func(why string, want *account) {
			if synctest.Wait(); len(order) != 1 || <-order != want {
				t.Fatalf("no grant, or the wrong one, when %s", why)
			}
		}
		ask(a, 100)
		ask(small, 10)
		expectGrant("a small task fits beside the one that holds up the queue", small)
		ask(b, 50)
		if len(order) != 0 {
			t.Fatal("a reservation passed the limit, or could starve the first in the queue")
		}
		memory.rest(small)
		expectGrant("all the memory is free", a)
		memory.rest(a)
		expectGrant("the large task has ended", b)
	})
}

func TestIdleWorkerGivesWayToAReservation(t *testing.T) {
	memory, wasKilled := newBudget(100), false
	idle, busy := &account{state: resting, used: 60, kill: func() { wasKilled = true }}, &account{}
	memory.accounts = []*account{idle, busy}
	if must(t, memory.reserve(t.Context(), busy, 40)); wasKilled {
		t.Fatal("the idle worker was ended though there was room")
	}
	if must(t, memory.reserve(t.Context(), busy, 41)); !wasKilled {
		t.Error("the idle worker's memory was not counted")
	}
}

func TestCgroupLimits(t *testing.T) {
	for name, files := range map[string]map[string]string{
		"v2 in a container": {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "512\n"},
		"v2 on a parent":    {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "512\n"},
		"v1 in a container": {"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "512\n"},
	} {
		root := fstest.MapFS{}
		for path, contents := range files {
			root[path] = &fstest.MapFile{Data: []byte(contents)}
		}
		if got := cgroupLimits(root); !slices.Equal(got, []int64{512}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
