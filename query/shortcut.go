package query

import (
	"fmt"
	"math"
	"slices"

	"filedock/internal/searchindex"
)

// shortcut is a condition on files that an index can answer roughly.
//
// The database cannot know whether a word or tag is rare. A rare one is best
// read from its index and sorted; a common one is best met while walking the
// sort order, which stops when the page is full. A bounded count decides.
type shortcut interface {
	// candidates selects the seq of every file that meets the condition, and
	// perhaps of others.
	candidates(*builder) string
}

const (
	maxProbes = 3
	// scanAdvantage is how many rows a scan reads in the time of one lookup.
	scanAdvantage = 8
	// alwaysFew candidates are cheap to look up in a library of any size.
	alwaysFew = 500
)

// indexedOrders are the fields of files that have an index to walk.
var indexedOrders = []string{"id", "uploaded_on", "created_on", "modified_on", "title"}

func (q *Query) shortcuts() []shortcut {
	if q.root.collection != Files || q.keys != nil {
		return nil
	}
	var found []shortcut
	for _, member := range q.filter.members {
		switch member := member.(type) {
		case search:
			if searchindex.Match(member.needle) != "" {
				found = append(found, member)
			}
		case comparison:
			if member.source != q.root || member.negated || member.function != "" {
				continue
			}
			if member.kind() == Tags && member.test == contains {
				found = append(found, tagged{member})
			} else if member.ignoresCase && member.field.searched() && searchindex.Match(member.values[0].Text()) != "" {
				found = append(found, search{q.root, member.values[0].Text()})
			}
		}
	}
	return found[:min(len(found), maxProbes)]
}

// chooseShortcuts returns the best start, or nil, for the rows and for their count.
func (d *Dialect) chooseShortcuts(q *Query, probe Probe) (forRows, forCount shortcut, err error) {
	options := q.shortcuts()
	if len(options) == 0 {
		return nil, nil, nil
	}
	files, err := probe(*d.count(&Query{root: q.root}, nil))
	if err != nil {
		return nil, nil, err
	}
	wholeBound := max(files/scanAdvantage, alwaysFew)
	pageBound := wholeBound
	if q.canStopEarly() {
		// n lookups cost as much as the walk past files/n rows for each one wanted.
		wanted := float64(q.offset) + float64(q.limit)
		pageBound = min(wholeBound, max(int64(math.Sqrt(wanted*float64(files)/2)), alwaysFew))
	}
	fewest := pageBound
	if q.filterCount {
		fewest = wholeBound
	}
	for _, option := range options {
		b := &builder{dialect: d}
		candidates := option.candidates(b)
		bound := fmt.Sprintf(d.limit, b.bind(IntValue(fewest)), "0")
		count, err := probe(b.statement("SELECT count(*) FROM (" + candidates + " " + bound + ") c"))
		if err != nil {
			return nil, nil, err
		}
		if count < fewest {
			fewest, forCount = count, option
		}
	}
	if fewest < pageBound {
		forRows = forCount
	}
	return forRows, forCount, nil
}

func (q *Query) canStopEarly() bool {
	if q.grouped || q.limit == Unlimited {
		return false
	}
	first := q.totalOrder()[0]
	return first.source == q.root && first.function == "" && slices.Contains(indexedOrders, first.field.Name)
}

// tagged is a comparison of the tags field.
type tagged struct{ comparison }

func (t tagged) candidates(b *builder) string {
	return "SELECT g.file FROM filedock_file_tags g WHERE " + t.tagMatch(b)
}

func (c comparison) tagMatch(b *builder) string {
	match := "g.folded = " + b.bind(TextValue(searchindex.Fold(c.values[0].Text())))
	if !c.ignoresCase {
		match += " AND g.tag = " + b.bind(c.values[0])
	}
	return match
}

// candidates need no case for numbers: the index holds them as words.
func (s search) candidates(b *builder) string {
	sql := "SELECT docid FROM filedock_file_search WHERE terms MATCH " + b.bind(TextValue(searchindex.Match(s.needle)))
	if !s.isID() {
		return sql
	}
	id := b.bind(TextValue(s.needle))
	for _, field := range Files.fields {
		if field.Kind != UUID || !field.searched() {
			continue
		}
		sql += fmt.Sprintf(" UNION ALL SELECT seq FROM filedock_files WHERE %s = %s", field.Name, id)
		if field.Relation != nil {
			// This spares the scan of a column without an index.
			sql += fmt.Sprintf(" AND EXISTS (SELECT 1 FROM %s WHERE id = %s)", field.Relation.table, id)
		}
	}
	return sql
}
