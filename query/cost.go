package query

import "slices"

// The limits of a quick query: the values that it reads, and those among them that
// take a function, such as json(), to compute.
const (
	maxQuickValues = 1_000_000
	maxQuickCalls  = 1000
)

// IsQuick reports whether q reads rows by their ids, with no condition of the
// client's and a bounded amount of work. Such a query needs no time-out.
func (q *Query) IsQuick() bool {
	calls := 0
	for _, selected := range slices.Concat(q.columns, q.groupBy) {
		if selected.function != "" {
			calls++
		}
	}
	for _, key := range q.sort {
		if key.function != "" {
			calls++
		}
	}
	rows := len(q.keys)
	return q.keys != nil && !q.hasClientCondition && rows*len(q.columns) <= maxQuickValues && rows*calls <= maxQuickCalls
}

func (p Params) hasCondition() bool {
	return slices.ContainsFunc([]string{"filter", "search", "words", "deep"}, func(name string) bool { return p.values[name] != nil })
}
