package workers

import (
	"slices"
	"time"
)

// workerBaseline is what a worker may use without being charged: the Go runtime and
// the libraries' own data.
const workerBaseline = 16 << 20

// verdict says why a worker was killed for its memory.
type verdict int

const (
	innocent verdict = iota
	// crowdedOut means that the task might have fitted in a new worker with no neighbours.
	crowdedOut
	tooLarge
)

func (b *budget) verdictOn(a *account) verdict {
	b.mu.Lock()
	defer b.mu.Unlock()
	return a.verdict
}

func (b *budget) startWatching() {
	if !b.isWatched {
		b.isWatched = true
		go b.watch()
	}
}

// watch measures the workers until none has a task. Resource limits cannot do this
// job: they count address space, which Go and WebAssembly reserve by the gigabyte.
func (b *budget) watch() {
	var meter meter
	for isBusy := true; isBusy; {
		time.Sleep(measureInterval)
		b.mu.Lock()
		var pids []int
		for _, a := range b.accounts {
			pids = append(pids, a.pid)
		}
		b.mu.Unlock()
		usage := meter.measure(pids)
		b.update(func() {
			b.enforce(usage)
			isBusy = slices.ContainsFunc(b.accounts, func(a *account) bool { return a.state != resting })
			b.isWatched = isBusy
		})
	}
}

// enforce takes the bytes in use by each process id. If they pass the limit, it ends
// idle workers, and then the worker that is furthest past its reservation.
func (b *budget) enforce(usage map[int]int64) {
	var total int64
	var offender *account
	for _, a := range b.accounts {
		a.used = max(0, usage[a.pid]-workerBaseline)
		if a.state == resting || a.state == ending {
			continue
		}
		total += a.used
		if offender == nil || a.used-a.reserved > offender.used-offender.reserved {
			offender = a
		}
	}
	b.endIdleBeyond(b.limit - total)
	if total <= b.limit {
		return
	}
	offender.verdict = crowdedOut
	if offender.used > b.limit && offender.usedBefore < b.limit/8 {
		offender.verdict = tooLarge
	}
	b.setState(offender, ending)
	offender.kill()
}
