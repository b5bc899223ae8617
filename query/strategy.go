package query

import (
	"fmt"
	"math"

	"filedock/internal/tools/searchindex"
)

// indexedCondition is a condition on files for which the search index or the tag
// index can list candidates. The full filter still checks each candidate.
type indexedCondition interface {
	// candidates selects the seq of every file that meets the condition, and
	// perhaps of others.
	candidates(*builder) string
}

// strategy says how a statement uses an indexedCondition. The database cannot know
// whether a word or tag is rare, so we count its candidates, up to a bound, and
// choose:
//
//   - few candidates: look up each one, then sort them;
//   - more (filterScan): scan the index of the sort order, and skip the rows that
//     are not candidates;
//   - many (the zero strategy): scan in sort order and test each row, since enough
//     rows match to fill the page quickly.
type strategy struct {
	indexedCondition
	filterScan bool
}

func (r strategy) sql(b *builder, root *source) string {
	seq := root.alias + ".seq"
	if r.filterScan {
		// The unary plus stops the database from using the index on seq, so it scans in
		// sort order instead of looking up the candidates.
		return "+" + seq + " IN (" + r.candidates(b) + ")"
	}
	return seq + " IN (" + fmt.Sprintf(b.dialect.fewRows, r.candidates(b)) + ")"
}

const (
	maxProbes = 3
	// alwaysFew is a number of candidates that is cheap to look up, however many files
	// there are.
	alwaysFew = 200
	// Looking up one row costs as much as reading this many rows in a table scan, or
	// this many index entries in a filterScan.
	lookupCostInRows    = 8
	lookupCostInEntries = 40
)

func (q *Query) indexedConditions() []indexedCondition {
	if q.root.collection != Files || q.keys != nil {
		return nil
	}
	var found []indexedCondition
	for _, member := range q.filter.members {
		switch member := member.(type) {
		case search:
			if searchindex.Match(member.needle).Helps() {
				found = append(found, member)
			}
		case word:
			if searchindex.Match(member.plain).Helps() {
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

// chooseStrategies returns the strategies for selecting the rows and for counting
// them.
func (d *Dialect) chooseStrategies(q *Query, probe Probe) (forRows, forCount strategy, err error) {
	options := q.indexedConditions()
	if len(options) == 0 {
		return forRows, forCount, nil
	}
	files, err := probe(*d.count(&Query{root: q.root}, strategy{}))
	if err != nil {
		return forRows, forCount, err
	}
	countBound := max(files/lookupCostInRows, alwaysFew)
	lookupBound, filterScanBound := countBound, countBound
	if q.canStopEarly() {
		// With n candidates, a scan in sort order passes scanned/n rows before the page is
		// full. Each bound is the n at which two strategies cost the same.
		scanned := (float64(q.offset) + float64(q.limit)) * float64(files)
		lookupBound = max(int64(math.Sqrt(scanned/lookupCostInEntries)), alwaysFew)
		filterScanBound = max(int64(math.Sqrt(scanned*lookupCostInEntries)), alwaysFew)
	}
	bound := filterScanBound
	if q.filterCount && q.soleTag() == nil {
		bound = max(bound, countBound)
	}
	best, count, err := d.rarest(options, bound, probe)
	_, isTag := best.(tagged)
	switch {
	case count < lookupBound:
		forRows = strategy{indexedCondition: best}
	case count < filterScanBound && (!isTag || !d.joinsTags):
		forRows = strategy{best, true}
	}
	if count < countBound {
		forCount = strategy{indexedCondition: best}
	}
	return forRows, forCount, err
}

// rarest returns the option with the fewest candidates, and their number. It
// returns nil and bound if every option has at least bound candidates.
func (d *Dialect) rarest(options []indexedCondition, bound int64, probe Probe) (best indexedCondition, fewest int64, err error) {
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
		if bound < alwaysFew {
			break // Probing a common word would cost more than a rarer option could save.
		}
	}
	return best, bound, nil
}

// soleTag returns the filter's condition if the whole filter is one case-sensitive
// tag match, and otherwise nil. The candidates of such a condition are exactly the
// matching files.
func (q *Query) soleTag() indexedCondition {
	if options := q.indexedConditions(); len(q.filter.members) == 1 && len(options) == 1 {
		if tag, ok := options[0].(tagged); ok && !tag.ignoresCase {
			return tag
		}
	}
	return nil
}

// canStopEarly reports whether the database can read the rows in sort order from
// an index, and stop once the page is full.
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
		match += " AND " + fmt.Sprintf(b.dialect.usuallyTrue, "g.tag = "+b.bind(c.values[0]))
	}
	return match
}

// candidates also covers a search for a number, because the search index holds
// numbers as words. It holds no ids, so those are looked up in their columns.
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
			// The column may have no index. Checking first that the related record exists
			// avoids a table scan when it does not.
			sql += fmt.Sprintf(" AND EXISTS (SELECT 1 FROM %s WHERE id = %s)", field.Relation.table, id)
		}
	}
	return sql
}
