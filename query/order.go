package query

import (
	"fmt"
	"slices"
	"strings"
)

func (b *builder) orderBy(q *Query) string {
	keys := q.totalOrder()
	if len(keys) == 0 {
		return ""
	}
	var terms []string
	if b.dialect.sortsByNullFolder && q.isUnfiled() && q.canStopEarly() {
		// This changes no order, but makes it that of an index that starts with the folder.
		folder := b.field(q.root, Files.Field("folder"))
		if keys[0].descending {
			folder += " DESC"
		}
		terms = append(terms, folder)
	}
	if b.dialect.titleOrder != "" && q.isByTitleAlone() {
		terms = append(terms, fmt.Sprintf(b.dialect.titleOrder, b.column(keys[0].column), b.column(keys[1].column)))
	} else {
		for _, key := range keys {
			terms = append(terms, b.directedTerms(q, key)...)
		}
	}
	return " ORDER BY " + strings.Join(terms, ", ")
}

// isUnfiled reports whether the filter admits only the files that are in no folder.
func (q *Query) isUnfiled() bool {
	return slices.ContainsFunc(q.filter.members, func(member condition) bool {
		c, ok := member.(comparison)
		return ok && c.operand == operand{source: q.root, field: Files.Field("folder")} && c.test == isNull && !c.negated
	})
}

// isByTitleAlone reports whether files are sorted by ascending title, and then by id.
func (q *Query) isByTitleAlone() bool {
	title := operand{source: q.root, field: Files.Field("title")}
	return !q.grouped && slices.Equal(q.totalOrder(), []sortKey{{column: column{operand: title}}, {column: column{operand: q.root.id()}}})
}

func (b *builder) directedTerms(q *Query, key sortKey) []string {
	direction := b.dialect.ascending
	if key.descending {
		direction = b.dialect.descending
	}
	if key.column == (column{operand: q.root.id()}) {
		// The id is never null, and a NULLS clause would stop Postgres from using its
		// index.
		direction, _, _ = strings.Cut(direction, " NULLS")
	}
	terms := b.sortTerms(key.column, q.grouped)
	for i, term := range terms {
		terms[i] = fmt.Sprintf(direction, term)
	}
	return terms
}

func (b *builder) sortTerms(c column, grouped bool) []string {
	if c.function == "json" && c.aggregate == "" && grouped {
		c.aggregate = "min" // The rows of a group all have the same value.
	}
	switch {
	case c.function == "json" && (c.aggregate == "" || isExtreme(c.aggregate)):
		// Nulls, then numbers by value, then text.
		return []string{b.jsonPart(c, b.dialect.jsonText), b.jsonPart(c, b.dialect.jsonNumber)}
	case c.field == Files.Field("title") && c.aggregate == "" && b.dialect.titlePrefix != "":
		return []string{fmt.Sprintf(b.dialect.titlePrefix, b.column(c)), b.column(c)}
	}
	return []string{b.column(c)}
}
