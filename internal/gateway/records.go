package gateway

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

const recordFields = "id,storage,filename_disk,type,focal_point_x,focal_point_y"

// record is the part of a Directus file that finds and describes its bytes.
type record struct {
	ID           string
	Storage      string
	FilenameDisk string `json:"filename_disk"`
	Type         string
	FocalPointX  *float64 `json:"focal_point_x"`
	FocalPointY  *float64 `json:"focal_point_y"`
}

// readRecord returns a file's record, from the read of its group if it has one.
// Directus takes little longer for fifty records than for one.
func (g *Gateway) readRecord(ctx context.Context, id string, generation generation) (dated[record], error) {
	if number, ids := g.groups.join(id); len(ids) > 1 && g.settings.Gateway.AccessTTL > 0 {
		q := question{key: strconv.Itoa(number), generation: generation}
		group, err := g.groupRecords.getDated(ctx, q, dateAnswer(g.now, func(ctx context.Context) (map[string]record, error) {
			return g.directus.readRecords(ctx, ids)
		}))
		if err != nil {
			return dated[record]{}, err
		}
		// A file can be missing because it joined later, or because of QUERY_LIMIT_MAX.
		if file, found := group.value[id]; found {
			return dated[record]{file, group.asked}, nil
		}
	}
	return dateAnswer(g.now, func(ctx context.Context) (record, error) {
		return read[record](ctx, g.directus, "/files/"+id, url.Values{"fields": {recordFields}})
	})(ctx)
}

// readRecords returns records by id. If Directus refuses the request it returns none,
// so that each is read alone.
func (d *directus) readRecords(ctx context.Context, ids []string) (map[string]record, error) {
	files, err := read[[]record](ctx, d, "/files", url.Values{"fields": {recordFields}, "filter[id][_in]": {strings.Join(ids, ",")}, "limit": {"-1"}})
	_, hasStatus := errors.AsType[statusError](err)
	isRefusal := hasStatus && !errors.Is(err, errDown)
	if err != nil && !isRefusal {
		return nil, err
	}
	byID := make(map[string]record, len(files))
	for _, file := range files {
		// SQL Server gives ids in upper case.
		byID[strings.ToLower(file.ID)] = file
	}
	return byID, nil
}

// maxGroupSize keeps the URL of a group's read to about 2 KB.
const maxGroupSize = 50

// fileGroups groups files in the order in which they were first requested. That
// puts a page's pictures together, whose records will be needed at the same moment
// again.
type fileGroups struct {
	mu     sync.Mutex
	byFile *lru.Cache[string, *fileGroup]
	newest *fileGroup
}

type fileGroup struct {
	number int
	ids    []string
}

func newFileGroups(files int) *fileGroups {
	// This fails only for a size below 1.
	byFile, _ := lru.New[string, *fileGroup](files)
	return &fileGroups{byFile: byFile, newest: &fileGroup{}}
}

// join returns the number and the members of a file's group. A file that has no
// group yet is added to the newest, and no members are returned: their records have
// just been read.
func (f *fileGroups) join(id string) (number int, ids []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if group, found := f.byFile.Get(id); found {
		return group.number, slices.Clip(group.ids)
	}
	if len(f.newest.ids) == maxGroupSize {
		f.newest = &fileGroup{number: f.newest.number + 1}
	}
	f.newest.ids = append(f.newest.ids, id)
	f.byFile.Add(id, f.newest)
	return f.newest.number, nil
}
