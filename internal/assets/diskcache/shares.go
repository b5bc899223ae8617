package diskcache

import (
	"cmp"
	"slices"

	"filedock/internal/assets"
)

// fileShares lists each file's entries, the smallest first, so that requests for one
// file cannot push every other file out of the cache.
type fileShares map[string][]*entry

func (s fileShares) add(e *entry) {
	if e.file == "" {
		return
	}
	at, _ := slices.BinarySearchFunc(s[e.file], e, func(a, b *entry) int { return cmp.Compare(a.size, b.size) })
	s[e.file] = slices.Insert(s[e.file], at, e)
}

func (s fileShares) remove(e *entry) {
	s[e.file] = slices.DeleteFunc(s[e.file], func(other *entry) bool { return other == e })
	if len(s[e.file]) == 0 {
		delete(s, e.file)
	}
}

// inTheWayOf returns the entries that must go for a new one to fit in its file's share.
func (s fileShares) inTheWayOf(e *entry) []*entry {
	total := e.cost()
	for i, other := range s[e.file] {
		if total += other.cost(); total > assets.MaxVariantBytes {
			return slices.Clone(s[e.file][i:])
		}
	}
	return nil
}
