package diskcache

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// savedEntry is an entry that an earlier process left.
type savedEntry struct {
	*entry
	saved time.Time
}

// load indexes the files of earlier runs. A hit writes nothing, so until they are
// used again their order is that in which they were saved.
func (c *Cache) load() error {
	var all []savedEntry
	for first := range 256 {
		entries, err := c.readShard(filepath.Join(c.root, key{byte(first)}.shard()))
		if err != nil {
			return err
		}
		all = append(all, entries...)
	}
	slices.SortFunc(all, func(a, b savedEntry) int { return a.saved.Compare(b.saved) })
	for _, e := range all {
		c.add(e.entry)
	}
	return nil
}

// readShard lists a folder's entries, and removes unfinished and truncated ones.
func (c *Cache) readShard(folder string) ([]savedEntry, error) {
	files, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var entries []savedEntry
	for _, file := range files {
		name, isTemp := strings.CutSuffix(file.Name(), tempSuffix)
		e := parseEntry(c.root, name)
		if e == nil || filepath.Dir(e.path) != folder || !file.Type().IsRegular() {
			continue
		}
		info, err := file.Info()
		if err != nil || isTemp || info.Size() != e.size {
			c.removeFile(filepath.Join(folder, file.Name()))
			continue
		}
		entries = append(entries, savedEntry{e, info.ModTime()})
	}
	return entries, nil
}
