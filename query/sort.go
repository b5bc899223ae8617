package query

import (
	"slices"
	"strings"
)

type sortKey struct {
	column
	descending bool
}

func (p *parser) order(q *Query) error {
	names, err := p.params.get("sort").asNames("sort")
	if err != nil {
		return err
	}
	if len(names) > maxSortKeys {
		return invalid(`"sort" lists more than the limit of %d fields.`, maxSortKeys)
	}
	for _, written := range names {
		written, descending := strings.CutPrefix(written, "-")
		key, err := p.sortColumn(q, written)
		if err != nil {
			return err
		}
		// Aggregates without groups give one row, which needs no order.
		if !q.grouped || len(q.groupBy) > 0 {
			q.sort = append(q.sort, sortKey{key, descending})
		}
	}
	return nil
}

// sortColumn resolves a field or, in a grouped query, count or sum.filesize.
func (p *parser) sortColumn(q *Query, written string) (column, error) {
	if function, field, hasField := strings.Cut(written, "."); q.grouped && slices.Contains(aggregates, function) {
		if !hasField {
			field = "*"
		}
		key, _, err := p.aggregated(q.root, function, field)
		return key, err
	}
	value, err := p.operand(q.root, written)
	key := column{operand: value}
	if err == nil && len(q.groupBy) > 0 && !slices.Contains(q.groupBy, key) {
		err = invalid("Groups cannot be sorted by %.80q: sort by a groupBy field or an aggregate, such as count or sum.filesize.", written)
	}
	return key, err
}

// totalOrder adds the keys that break ties, so that pages never overlap.
func (q *Query) totalOrder() []sortKey {
	tieBreakers := q.groupBy
	if !q.grouped {
		tieBreakers = []column{{operand: q.root.id()}}
	}
	keys := slices.Clip(q.sort)
	for _, breaker := range tieBreakers {
		if !slices.ContainsFunc(keys, func(key sortKey) bool { return key.column == breaker }) {
			keys = append(keys, sortKey{column: breaker})
		}
	}
	return keys
}
