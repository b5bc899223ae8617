package workers

import (
	"context"
	"slices"
	"sync"

	"filedock/internal/apierror"
)

// turns shares a number of places among lanes. The lanes take turns, so the length of
// one lane's queue does not decide how long another waits.
type turns struct {
	places int
	// perLane is the most places that one lane holds.
	perLane    int
	maxWaiting int

	mu           sync.Mutex
	held         map[lane]int
	taken, queue int
	// lines holds the lanes that have tasks waiting. The next turn goes to the first.
	lines []*line
}

// line is a lane's waiting tasks, oldest first. Each gets one answer: nil once it has
// a place, or a refusal.
type line struct {
	lane    lane
	waiters []chan error
}

func newTurns(places, perLane, maxWaiting int) *turns {
	return &turns{places: places, perLane: perLane, maxWaiting: maxWaiting, held: map[lane]int{}}
}

func (t *turns) count() (taken, waiting int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return int64(t.taken), int64(t.queue)
}

// take waits for a place. Unless it fails, the caller calls release.
func (t *turns) take(ctx context.Context, l lane) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	answer := t.join(l)
	select {
	case err := <-answer:
		return err
	case <-ctx.Done():
	}
	if !t.leave(l, answer) && <-answer == nil {
		t.release(l)
	}
	return ctx.Err()
}

func (t *turns) join(l lane) chan error {
	t.mu.Lock()
	defer t.mu.Unlock()
	own := t.lineOf(l)
	if own == nil {
		own = &line{lane: l}
		t.lines = append(t.lines, own)
	}
	answer := make(chan error, 1)
	own.waiters = append(own.waiters, answer)
	t.queue++
	t.handOut()
	if t.queue > t.maxWaiting {
		t.refuseOne(own)
	}
	return answer
}

// leave reports false if the task has had its answer already.
func (t *turns) leave(l lane, answer chan error) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	own := t.lineOf(l)
	if own == nil || !slices.Contains(own.waiters, answer) {
		return false
	}
	t.remove(own, slices.Index(own.waiters, answer))
	return true
}

func (t *turns) release(l lane) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.taken--
	if t.held[l]--; t.held[l] == 0 {
		delete(t.held, l)
	}
	t.sendToBack(l)
	t.handOut()
}

// The methods below need the lock to be held.

func (t *turns) handOut() {
	for t.taken < t.places {
		at := slices.IndexFunc(t.lines, func(other *line) bool { return t.held[other.lane] < t.perLane })
		if at < 0 {
			return
		}
		next := t.lines[at]
		t.taken++
		t.held[next.lane]++
		t.remove(next, 0) <- nil
		t.sendToBack(next.lane)
	}
}

// refuseOne refuses the newest task of the longest line, so that whoever has filled the
// queue does not lock the others out.
func (t *turns) refuseOne(newcomers *line) {
	longest := newcomers
	for _, other := range t.lines {
		if len(other.waiters) > len(longest.waiters) {
			longest = other
		}
	}
	t.remove(longest, len(longest.waiters)-1) <- apierror.Unavailable.New(
		"%d transformations are waiting already (ASSETS_TRANSFORM_MAX_QUEUE). Try again shortly.", t.maxWaiting)
}

func (t *turns) lineOf(l lane) *line {
	if at := slices.IndexFunc(t.lines, func(other *line) bool { return other.lane == l }); at >= 0 {
		return t.lines[at]
	}
	return nil
}

func (t *turns) remove(from *line, at int) chan error {
	answer := from.waiters[at]
	from.waiters = slices.Delete(from.waiters, at, at+1)
	t.queue--
	if len(from.waiters) == 0 {
		t.drop(from)
	}
	return answer
}

func (t *turns) sendToBack(l lane) {
	if own := t.lineOf(l); own != nil {
		t.drop(own)
		t.lines = append(t.lines, own)
	}
}

func (t *turns) drop(own *line) {
	t.lines = slices.DeleteFunc(t.lines, func(other *line) bool { return other == own })
}
