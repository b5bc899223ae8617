package disk

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"filedock/tests/internal/strace"
)

// Cut is a power cut. What had been synced by then survives it.
type Cut struct {
	At strace.Time
	// KeepsNames lets every new name, rename and removal survive, synced or not.
	KeepsNames bool
	// KeepsData lets every write survive, synced or not.
	KeepsData bool
	// Without are syncs to treat as if the program had left them out.
	Without []Sync
}

// Remains are the files and folders that a cut leaves, each folder before its contents.
type Remains []entry

type entry struct {
	path string
	node *node
	// writes are those of a file's changes that survived.
	writes []change
}

// After returns what a cut leaves.
func (h *History) After(cut Cut) Remains { return collect(nil, ".", h.root, cut) }

func collect(remains Remains, path string, n *node, cut Cut) Remains {
	limit := n.syncedUpTo(cut)
	if n.isFolder && cut.KeepsNames || !n.isFolder && cut.KeepsData {
		limit = cut.At + 1
	}
	if !n.isFolder {
		return append(remains, entry{path, n, n.changesBefore(limit)})
	}
	remains = append(remains, entry{path: path, node: n})
	entries := n.entriesBefore(limit)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		remains = collect(remains, filepath.Join(path, name), entries[name], cut)
	}
	return remains
}

// Key is the same for two remains of one history only if they are equal.
func (r Remains) Key() string {
	var key strings.Builder
	for _, e := range r {
		fmt.Fprintf(&key, "%s %p %d\n", e.path, e.node, len(e.writes))
	}
	return key.String()
}

// Files returns the contents of each file by its relative path.
func (r Remains) Files() map[string][]byte {
	files := map[string][]byte{}
	for _, e := range r {
		if !e.node.isFolder {
			files[e.path] = e.contents()
		}
	}
	return files
}

// Write creates the remains in a real folder.
func (r Remains) Write(folder string) (err error) {
	for _, e := range r {
		if path := filepath.Join(folder, e.path); e.node.isFolder {
			err = os.MkdirAll(path, 0o700)
		} else {
			err = os.WriteFile(path, e.contents(), 0o600)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e entry) contents() []byte {
	var size, largest int64
	for _, write := range e.writes {
		largest = max(largest, write.end())
	}
	contents := make([]byte, largest)
	for _, write := range e.writes {
		copy(contents[write.offset:], write.data)
		if size = max(size, write.end()); write.isTruncated {
			size = write.offset
			clear(contents[size:])
		}
	}
	return contents[:size]
}

func (c change) end() int64 { return c.offset + int64(len(c.data)) }
