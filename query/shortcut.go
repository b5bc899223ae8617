package query

import (
	"fmt"
	"math"

	"filedock/internal/searchindex"
)

// shortcut is a condition on files that an index can answer roughly.
type shortcut interface {
	// candidates selects the seq of every file that meets the condition, and
	// perhaps of others.
	candidates(*builder) string
}

// route says how a statement uses a shortcut. The database cannot know whether
// a word or tag is rare, so a bounded count of its candidates decides:
//
//   - few: look each one up, and sort them;
//   - more: walk the index of the sort order, and sieve it by their set;
//   - many: walk and test each row, since the page fills at once.
//
// The zero route is the last.
type route struct {
	shortcut
	sieve bool
}

func (r route) sql(b *builder, root *source) string {
	seq := root.alias + ".seq"
	if r.sieve {
		// The sign keeps the database from starting at the candidates.
		seq = "+" + seq
	}
	return seq + " IN (" + r.candidates(b) + ")"
}

const (
	maxProbes = 3
	// alwaysFew candidates are cheap to look up in a library of any size.
	alwaysFew = 200
	// The cost of looking up one row, in rows of a table scan and in steps of a sieve.
	lookupInScans = 8
	lookupInSteps = 40
)

func (q *Query) shortcuts() []shortcut {
	if q.root.collection != Files || q.keys != nil {
		return nil
	}
	var found []shortcut
	for _, member := range q.filter.members {
		switch member := member.(type) {
		case search:
			if searchindex.Match(member.needle).Helps() {
				found = append(found, member)
			}
		case comparison:
			if member.source != q.root || member.negated || member.function != "" {
				continue
			}
			if member.kind() == Tags && member.test == contains {
				found = append(found, tagged{member})
			} else if member.ignoresCase && member.field.searched() && searchindex.Match(member.values[0].Text()).Helps() {
				found = append(found, search{q.root, member.values[0].Text()})
			}
		}
	}
	return found[:min(len(found), maxProbes)]
}

// chooseRoutes returns the routes for the rows and for their count.
func (d *Dialect) chooseRoutes(q *Query, probe Probe) (forRows, forCount route, err error) {
	options := q.shortcuts()
	if len(options) == 0 {
		return forRows, forCount, nil
	}
	files, err := probe(*d.count(&Query{root: q.root}, route{}))
	if err != nil {
		return forRows, forCount, err
	}
	countBound := max(files/lookupInScans, alwaysFew)
	lookupBound, sieveBound := countBound, countBound
	if q.canStopEarly() {
		// With n candidates, a walk passes walked/n rows. Each bound is the n at
		// which two routes cost the same.
		walked := (float64(q.offset) + float64(q.limit)) * float64(files)
		lookupBound = max(int64(math.Sqrt(walked/lookupInSteps)), alwaysFew)
		sieveBound = max(int64(math.Sqrt(walked*lookupInSteps)), alwaysFew)
	}
	bound := sieveBound
	if q.filterCount && q.soleTag() == nil {
		bound = max(bound, countBound)
	}
	best, count, err := d.rarest(options, bound, probe)
	if count < sieveBound {
		forRows = route{best, count >= lookupBound}
	}
	if count < countBound {
		forCount = route{shortcut: best}
	}
	return forRows, forCount, err
}

// rarest returns the option with the fewest candidates, or nil if each has
// bound or more.
func (d *Dialect) rarest(options []shortcut, bound int64, probe Probe) (best shortcut, fewest int64, err error) {
	for _, option := range options {
		b := &builder{dialect: d}
		candidates := option.candidates(b) + " " + fmt.Sprintf(d.limit, b.bind(IntValue(bound)), "0")
		count, err := probe(b.statement("SELECT count(*) FROM (" + candidates + ") c"))
		if err != nil {
			return nil, 0, err
		}
		if count < bound {
			best, bound = option, count
		}
	}
	return best, bound, nil
}

// soleTag returns the filter if it is one exact tag and nothing else. Its
// candidates are then the matches themselves.
func (q *Query) soleTag() shortcut {
	if options := q.shortcuts(); len(q.filter.members) == 1 && len(options) == 1 {
		if tag, ok := options[0].(tagged); ok && !tag.ignoresCase {
			return tag
		}
	}
	return nil
}

func (q *Query) canStopEarly() bool {
	if q.grouped || q.limit == Unlimited {
		return false
	}
	first := q.totalOrder()[0]
	return first.source == q.root && first.function == "" && first.field.indexed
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
	sql := fmt.Sprintf(b.dialect.searchIndex, b.bind(TextValue(b.dialect.searchQuery(s.needle))))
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
