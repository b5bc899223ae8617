package query

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// TagCounts turns a query of files into one for their tags, with the number of files
// that have each, the most used first. Tags that differ only in letter case count as
// one. The query's search, if it has one, is the text that a tag must start with.
func (q *Query) TagCounts() *Query {
	tags := &Query{
		root: q.root, grouped: true, countsTags: true, limit: q.limit, offset: q.offset, export: q.export,
		shape: []Output{{Key: "tag", Kind: Text}, {Key: "count", Kind: Integer, Column: 1}},
	}
	for _, member := range q.filter.members {
		if start, isSearch := member.(search); isSearch {
			tags.tagPrefix = start.needle
		} else {
			tags.filter.add(member)
		}
	}
	return tags
}

func (d *Dialect) tagCounts(q *Query, by strategy) Statement {
	b := &builder{dialect: d}
	where := []string{"g.folded >= " + b.bind(TextValue(q.tagPrefix)), "g.folded < " + b.bind(TextValue(q.tagPrefix+string(utf8.MaxRune)))}
	if len(q.filter.members) > 0 {
		where = append(where, "g.file IN (SELECT "+q.root.alias+".seq"+b.fromWhere(q, by)+")")
	}
	return b.statement(fmt.Sprintf("SELECT min(g.tag), count(DISTINCT g.file) FROM %s g WHERE %s GROUP BY g.folded ORDER BY 2 DESC, g.folded%s",
		q.root.collection.tagTable, strings.Join(where, " AND "), b.page(q)))
}
