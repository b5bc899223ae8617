package tests

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// maxKills limits killRepeatedly, which kills the server minKills times and then goes
// on until some kill has interrupted a write.
const maxKills = 20

func TestSIGKILLLosesNothing(t *testing.T) {
	t.Parallel()
	t.Run("defaults", func(t *testing.T) {
		t.Parallel()
		killRepeatedly(t, newEmbeddedSite(t), false)
	})
	t.Run("trash, versions and a webhook", func(t *testing.T) {
		t.Parallel()
		hook := newReceiver(t, http.StatusOK)
		hook.await(t, killRepeatedly(t, newEmbeddedSite(t, withUndo(hook)), true).eventsAfter(0))
	})
}

// killRepeatedly returns the server that runs at the end.
func killRepeatedly(t *testing.T, s *site, undoes bool) *process {
	ledgers := newLedgers(8, undoes, false)
	var acknowledged atomic.Int64
	kills, swept := 0, 0
	p := s.spawn()
	for ; kills < minKills || swept == 0 && kills < maxKills; kills++ {
		enough := acknowledged.Load() + 30
		var load sync.WaitGroup
		for _, l := range ledgers {
			load.Go(func() {
				for n := 0; n < 10_000 && l.act(t, p.client); n++ {
					acknowledged.Add(1)
				}
			})
		}
		eventually(t, "the load is under way", func() bool { return acknowledged.Load() >= enough })
		// Vary the moment of the kill.
		time.Sleep(time.Duration(kills) * 3 * time.Millisecond)
		p.kill()
		load.Wait()

		left := len(s.objects())
		p = s.spawn()
		swept += left - s.audit(p.client, ledgers, 0)
	}
	if swept == 0 {
		t.Error("no kill interrupted a write, so the sweep was not tested")
	}
	t.Logf("%d kills, %d acknowledged requests, %d loose objects swept", kills, acknowledged.Load(), swept)
	return p
}
