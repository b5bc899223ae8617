package crash

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

// maxKills limits killRepeatedly, which kills the server minKills times and then goes
// on until some kill has interrupted a write.
const maxKills = 20

func TestSIGKILLLosesNothing(t *testing.T) {
	t.Parallel()
	t.Run("defaults", func(t *testing.T) {
		t.Parallel()
		killRepeatedly(t, harness.NewEmbeddedSite(t), false)
	})
	t.Run("trash, versions and a webhook", func(t *testing.T) {
		t.Parallel()
		hook := harness.NewReceiver(t, http.StatusOK)
		hook.Await(t, killRepeatedly(t, harness.NewEmbeddedSite(t, harness.WithUndo(hook)), true).EventsAfter(0))
	})
}

// killRepeatedly returns the server that runs at the end.
func killRepeatedly(t *testing.T, s *harness.Site, undoes bool) *harness.Process {
	ledgers := harness.NewLedgers(8, undoes, false)
	var acknowledged atomic.Int64
	kills, swept := 0, 0
	p := s.Spawn()
	for ; kills < minKills || swept == 0 && kills < maxKills; kills++ {
		enough := acknowledged.Load() + 30
		var load sync.WaitGroup
		for _, l := range ledgers {
			load.Go(func() {
				for n := 0; n < 10_000 && l.Act(t, p.Client); n++ {
					acknowledged.Add(1)
				}
			})
		}
		harness.Eventually(t, "the load is under way", func() bool { return acknowledged.Load() >= enough })
		// Vary the moment of the kill.
		time.Sleep(time.Duration(kills) * 3 * time.Millisecond)
		p.Kill()
		load.Wait()

		left := len(s.Objects())
		p = s.Spawn()
		swept += left - s.Audit(p.Client, ledgers, 0)
	}
	if swept == 0 {
		t.Error("no kill interrupted a write, so the sweep was not tested")
	}
	t.Logf("%d kills, %d acknowledged requests, %d loose objects swept", kills, acknowledged.Load(), swept)
	return p
}
