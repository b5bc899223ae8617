//go:build full && linux

package powercut

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"filedock/tests/internal/disk"
	"filedock/tests/internal/harness"
	"filedock/tests/internal/strace"
)

// survivors are the extremes of what a disk may keep besides what was synced.
var survivors = []struct {
	description string
	names, data bool
}{
	{"only what was synced", false, false},
	{"unsynced names, renames and removals", true, false},
	{"unsynced data", false, true},
}

// simulator cuts the power in a recording.
type simulator struct {
	recording
	// outcomes saves restarts, since many cuts leave the same remains.
	outcomes map[string]outcome
}

func newSimulator(r recording) simulator { return simulator{r, map[string]outcome{}} }

// outcome is what a restart found.
type outcome struct {
	files files
	fault error
}

// firstLoss cuts the power at each moment from start on, as if some syncs had been left
// out. It describes the first cut that breaks a promise, or returns nil.
func (s simulator) firstLoss(t *testing.T, start strace.Time, without []disk.Sync) error {
	moments := slices.Clone(s.Moments)
	for _, a := range s.acknowledgements {
		moments = append(moments, a.at)
	}
	slices.Sort(moments)
	first, _ := slices.BinarySearch(moments, start)
	for _, at := range moments[first:] {
		for _, kept := range survivors {
			remains := s.After(disk.Cut{At: at, KeepsNames: kept.names, KeepsData: kept.data, Without: without})
			if err := s.judge(s.restartOn(t, remains), at); err != nil {
				return fmt.Errorf("after a cut in the step %q that keeps %s: %w", s.stepAt(at), kept.description, err)
			}
		}
	}
	return nil
}

func (s simulator) restartOn(t *testing.T, remains disk.Remains) outcome {
	key := remains.Key()
	result, isKnown := s.outcomes[key]
	if isKnown {
		return result
	}
	folder := t.TempDir()
	defer os.RemoveAll(folder)
	harness.Must(t, remains.Write(folder))
	result.files, result.fault = restart(t.Context(), harness.NewEmbeddedSite(t, settingsIn(folder)).Load(), s.resumablePath)
	for _, name := range harness.FilesUnder(t, folder) {
		if result.fault == nil && strings.HasSuffix(name, ".tmp") {
			result.fault = fmt.Errorf("the sweep left %s", name)
		}
	}
	s.outcomes[key] = result
	return result
}

// judge requires the effects of every request that had been acknowledged. One that was
// under way must have had all of its effects or none.
func (s simulator) judge(got outcome, at strace.Time) error {
	if got.fault != nil {
		return got.fault
	}
	want, step := files{}, s.stepAt(at)
	for _, a := range s.acknowledgements {
		if a.at <= at || a.step == step && got.files.include(a.promises) {
			maps.Copy(want, a.promises)
		}
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(got.files))) {
		if got.files[name] != want[name] {
			return fmt.Errorf("%s is %+v, want %+v", name, got.files[name], want[name])
		}
	}
	return nil
}

func (f files) include(others files) bool {
	for name, state := range others {
		if f[name] != state {
			return false
		}
	}
	return true
}
