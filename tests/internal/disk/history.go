// Package disk tells what a power cut could leave of a folder, from a trace of the calls
// that filled it. It trusts a file system to keep only these promises:
//
//   - A file's data is durable after a sync of the file.
//   - A name, or its removal, is durable after a sync of its folder.
//   - A sync covers what had ended before it began, and counts once it has ended.
package disk

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"filedock/tests/internal/strace"
)

// History is all that happened in a folder that was empty at first.
type History struct {
	// Syncs are in the order of their ends.
	Syncs []Sync
	// Moments are the times at which a name changed, or a sync began or ended.
	Moments []strace.Time

	folder string
	root   *node
}

// Sync is one sync of a file or a folder.
type Sync struct {
	// Path is relative to the history's folder.
	Path         string
	Covers       Coverage
	Began, Ended strace.Time
}

// Coverage is what has changed since the previous sync of the same file or folder.
type Coverage string

// The kinds of coverage. A sync that covers NewNames may cover removals too.
const (
	Nothing  Coverage = "nothing"
	Data     Coverage = "data"
	NewNames Coverage = "new names"
	Removals Coverage = "removals"
)

// node is a file or a folder, whatever names it has.
type node struct {
	isFolder bool
	changes  []change
	syncs    []Sync
}

type change struct {
	at strace.Time

	// In a folder, name comes to mean target, or is removed if that is nil.
	name   string
	target *node

	// In a file, data is written at offset, or the file's size becomes offset.
	data        string
	offset      int64
	isTruncated bool
}

func (n *node) changesBefore(limit strace.Time) []change {
	count, _ := slices.BinarySearchFunc(n.changes, limit, func(c change, limit strace.Time) int { return int(c.at - limit) })
	return n.changes[:count]
}

func (n *node) entriesBefore(limit strace.Time) map[string]*node {
	entries := map[string]*node{}
	for _, c := range n.changesBefore(limit) {
		if entries[c.name] = c.target; c.target == nil {
			delete(entries, c.name)
		}
	}
	return entries
}

// syncedUpTo returns the time before which the node's changes are safe from a cut.
func (n *node) syncedUpTo(cut Cut) (limit strace.Time) {
	for _, sync := range n.syncs {
		if sync.Ended <= cut.At && !slices.Contains(cut.Without, sync) {
			limit = max(limit, sync.Began)
		}
	}
	return limit
}

// find returns what a relative path meant to the program at a time.
func (h *History) find(name string, at strace.Time) (*node, error) {
	found := h.root
	if name == "." {
		return found, nil
	}
	for part := range strings.SplitSeq(name, "/") {
		if found = found.entriesBefore(at)[part]; found == nil {
			return nil, fmt.Errorf("the trace does not show where %s came from", name)
		}
	}
	return found, nil
}

// setName makes a path mean target, or removes it if target is nil.
func (h *History) setName(call strace.Call, name string, target *node) error {
	folder, err := h.find(path.Dir(name), call.Ended)
	if err != nil {
		return err
	}
	folder.changes = append(folder.changes, change{at: call.Ended, name: path.Base(name), target: target})
	h.Moments = append(h.Moments, call.Ended)
	return nil
}

func (h *History) changeData(call strace.Call, name string, c change) error {
	file, err := h.find(name, call.Began)
	if err != nil {
		return err
	}
	c.at = call.Ended
	file.changes = append(file.changes, c)
	return nil
}

func (h *History) sync(call strace.Call, name string) error {
	synced, err := h.find(name, call.Began)
	if err != nil {
		return err
	}
	sync := Sync{name, synced.unsyncedAt(call.Began), call.Began, call.Ended}
	synced.syncs, h.Syncs = append(synced.syncs, sync), append(h.Syncs, sync)
	h.Moments = append(h.Moments, call.Began, call.Ended)
	return nil
}

func (n *node) unsyncedAt(at strace.Time) Coverage {
	safe := n.changesBefore(n.syncedUpTo(Cut{At: at}))
	unsynced := n.changesBefore(at)[len(safe):]
	switch {
	case len(unsynced) == 0:
		return Nothing
	case !n.isFolder:
		return Data
	case slices.ContainsFunc(unsynced, func(c change) bool { return c.target != nil }):
		return NewNames
	}
	return Removals
}
