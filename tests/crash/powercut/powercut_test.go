//go:build full && linux

package powercut

import (
	"fmt"
	"testing"

	"filedock/tests/internal/disk"
	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestPowerCuts(t *testing.T) {
	recorded := record(t)

	t.Run("nothing is lost", func(t *testing.T) {
		t.Parallel()
		s := newSimulator(recorded)
		harness.Must(t, s.firstLoss(t, 0, nil))
		t.Logf("%d requests, %d syncs, %d restarts", len(s.acknowledgements), len(s.Syncs), len(s.outcomes))
	})

	t.Run("each sync is needed", func(t *testing.T) {
		t.Parallel()
		s := newSimulator(recorded)
		for _, group := range groupSyncs(recorded) {
			if reason := group.whyUnneeded(); reason != "" {
				t.Logf("no file depends on %s: %s", group.purpose, reason)
			} else if loss := s.firstLoss(t, group.syncs[0].Began, group.syncs); loss != nil {
				t.Logf("without %s: %v", group.purpose, loss)
			} else {
				t.Errorf("nothing is lost without %s: it is not needed, or this test cannot see why it is", group.purpose)
			}
		}
	})
}

// purpose is what a sync is for. Syncs with the same purpose can stand in for each
// other, depending on how threads happen to run, so they are left out together.
type purpose struct {
	step, path string
	covers     disk.Coverage
}

func (p purpose) String() string {
	return fmt.Sprintf("the sync of %s in %s, in the step %q", p.covers, p.path, p.step)
}

// whyUnneeded returns "" for a sync that a promise depends on.
func (p purpose) whyUnneeded() string {
	switch {
	case p.covers == disk.Nothing:
		return "it is made without knowing that nothing has changed since the last one"
	case p.path == databaseFile+"-journal":
		return "SQLite uses this journal once, to turn on WAL mode in an empty database"
	case p.path == databaseFile+"-wal" && (p.step == firstStart || p.step == shutdown):
		return "these commits change no file, and a start repeats them if they are lost"
	}
	return ""
}

type syncGroup struct {
	purpose
	syncs []disk.Sync
}

func groupSyncs(r recording) (groups []*syncGroup) {
	byPurpose, latest := map[purpose]*syncGroup{}, map[string]purpose{}
	for _, sync := range r.Syncs {
		p := purpose{r.stepAt(sync.Began), sync.Path, sync.Covers}
		// A sync that only repeats the one before would do its work if that were left out.
		if p.covers == disk.Nothing && latest[p.path].step == p.step {
			p = latest[p.path]
		}
		latest[p.path] = p
		if byPurpose[p] == nil {
			byPurpose[p] = &syncGroup{purpose: p}
			groups = append(groups, byPurpose[p])
		}
		byPurpose[p].syncs = append(byPurpose[p].syncs, sync)
	}
	return groups
}
