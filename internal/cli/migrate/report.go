package migrate

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"filedock/internal/tools/progress"
)

// Report is what one run did.
type Report struct {
	added, updated, unchanged, folders, users int
	bytes                                     int64
	// failures are the items that were not copied in full. notes are those that were
	// copied with a difference.
	failures, notes []string
}

// Failures counts the items that were not copied.
func (r Report) Failures() int { return len(r.failures) }

// Print writes the report for people.
func (r Report) Print(out io.Writer) error {
	var text strings.Builder
	for _, list := range []struct {
		heading string
		lines   []string
	}{{"Notes", r.notes}, {"Not copied", r.failures}} {
		if len(list.lines) == 0 {
			continue
		}
		fmt.Fprintf(&text, "%s:\n", list.heading)
		for _, line := range slices.Compact(slices.Sorted(slices.Values(list.lines))) {
			fmt.Fprintf(&text, "  %s\n", progress.Printable(line))
		}
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, "Files: %d added, %d updated, %d unchanged; %s transferred.\nFolders: %d added or updated. Users: %d.\nNot copied: %d.\n",
		r.added, r.updated, r.unchanged, progress.Size(r.bytes), r.folders, r.users, len(r.failures))
	_, err := io.WriteString(out, text.String())
	return err
}

func (m *migration) count(change func(*Report)) {
	m.reporting.Lock()
	defer m.reporting.Unlock()
	change(&m.report)
}

func (m *migration) note(subject, remark string) {
	m.count(func(r *Report) { r.notes = append(r.notes, subject+": "+remark) })
}

func (m *migration) fail(subject string, cause error) {
	m.count(func(r *Report) { r.failures = append(r.failures, subject+": "+cause.Error()) })
}
