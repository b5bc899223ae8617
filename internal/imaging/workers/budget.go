package workers

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// budget shares ASSETS_TRANSFORM_MAX_MEMORY among the workers. Reservations are
// granted in the order of asking, except that one may use room that those before it
// cannot use yet. enforce.go checks them against real use.
type budget struct {
	limit int64

	mu       sync.Mutex
	accounts []*account
	queue    []*account
	// isWatched is set while a goroutine measures the workers.
	isWatched bool
}

type accountState int

const (
	running accountState = iota
	waiting
	resting
	ending
)

// account is one worker's share. The budget's lock guards the fields that change.
type account struct {
	pid int
	// kill must not block, and must lead to a call of remove.
	kill func()

	state accountState
	// used is the last measurement, and usedBefore the last one before the current task.
	reserved, used, usedBefore int64
	// While the account waits, granted is open. It is closed when the wait is over.
	wanted  int64
	granted chan struct{}
	// hasOvertaken is set if the reservation was granted ahead of an earlier one.
	hasOvertaken bool
	verdict      verdict
}

func (a *account) charge() int64 { return max(a.reserved, a.used) }

var errWorkerEnded = errors.New("the worker ended while it waited for memory")

func newBudget(limit int64) *budget { return &budget{limit: limit} }

// update makes a change, and then grants whatever has become possible.
func (b *budget) update(change func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change()
	for len(b.queue) > 0 && b.makeRoomFor(b.queue[0]) {
		b.grant(b.queue[0], false)
	}
	// Overtaking ends with the tasks that the first in the queue has to wait for anyway,
	// so a stream of small ones cannot hold it back for ever.
	if slices.ContainsFunc(b.accounts, func(a *account) bool { return a.state == running && a.reserved > 0 && !a.hasOvertaken }) {
		for _, a := range slices.Clone(b.queue) {
			if b.makeRoomFor(a) {
				b.grant(a, true)
			}
		}
	}
}

func (b *budget) grant(a *account, hasOvertaken bool) {
	a.reserved, a.hasOvertaken = a.wanted, hasOvertaken
	b.setState(a, running)
}

func (b *budget) setState(a *account, state accountState) {
	if a.state == waiting {
		b.queue = slices.DeleteFunc(b.queue, func(other *account) bool { return other == a })
		close(a.granted)
	}
	if a.state != ending {
		a.state = state
	}
}

// add opens the account of a new worker, which has a task.
func (b *budget) add(a *account) {
	b.update(func() {
		if a.state != ending {
			b.accounts = append(b.accounts, a)
			b.startWatching()
		}
	})
}

// resume gives an idle worker a task. It reports false if the worker is ending.
func (b *budget) resume(a *account) (ok bool) {
	b.update(func() {
		b.setState(a, running)
		a.usedBefore, ok = a.used, a.state == running
		b.startWatching()
	})
	return ok
}

// rest ends a task's reservation. What the worker still uses goes on counting.
func (b *budget) rest(a *account) {
	b.update(func() {
		a.reserved = 0
		b.setState(a, resting)
	})
}

func (b *budget) markEnding(a *account) { b.update(func() { b.setState(a, ending) }) }

func (b *budget) remove(a *account) {
	b.update(func() { b.accounts = slices.DeleteFunc(b.accounts, func(other *account) bool { return other == a }) })
}

// reserve replaces the account's reservation. After an error the worker must be retired.
func (b *budget) reserve(ctx context.Context, a *account, bytes int64) error {
	bytes = min(max(bytes, 0), b.limit)
	granted := make(chan struct{})
	b.update(func() {
		if a.state == ending || bytes <= a.reserved {
			a.reserved = min(a.reserved, bytes)
			close(granted)
			return
		}
		// Two tasks that each kept a reservation while asking for more could wait for ever.
		a.state, a.reserved, a.wanted, a.granted = waiting, 0, bytes, granted
		b.queue = append(b.queue, a)
	})
	select {
	case <-granted:
	case <-ctx.Done():
		return ctx.Err()
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if a.state == ending {
		return errWorkerEnded
	}
	return nil
}

// makeRoomFor reports whether a waiting account may go ahead. It ends idle workers
// whose memory is in the way.
func (b *budget) makeRoomFor(first *account) bool {
	needed, isWorthWaiting := max(first.wanted, first.used), false
	for _, other := range b.accounts {
		if other != first && other.state != resting {
			needed += other.charge()
			// The others in the queue will free nothing until this one has run.
			isWorthWaiting = isWorthWaiting || other.state != waiting && other.charge() > 0
		}
	}
	if needed > b.limit && isWorthWaiting {
		return false
	}
	b.endIdleBeyond(b.limit - needed)
	return true
}

// endIdleBeyond ends idle workers until those that are left fit in room.
func (b *budget) endIdleBeyond(room int64) {
	for _, a := range b.accounts {
		if a.state != resting || a.used == 0 {
			continue
		}
		if a.used <= room {
			room -= a.used
		} else {
			b.setState(a, ending)
			a.kill()
		}
	}
}
