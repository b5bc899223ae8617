package query

import (
	"slices"
	"strings"
)

var aggregates = []string{"count", "countAll", "countDistinct", "sum", "sumDistinct", "avg", "avgDistinct", "min", "max"}

// aggregation reads groupBy and aggregate. With neither, q stays ungrouped.
func (p *parser) aggregation(q *Query) error {
	groups, err := p.params.get("groupBy").asNames("groupBy")
	if err != nil {
		return err
	}
	if len(groups) > maxSortKeys {
		return invalid(`"groupBy" lists more than the limit of %d fields.`, maxSortKeys)
	}
	for _, written := range groups {
		value, err := p.operand(q.root, written)
		if err != nil {
			return err
		}
		if grouping := (column{operand: value}); !slices.Contains(q.groupBy, grouping) {
			q.groupBy = append(q.groupBy, grouping)
			if err := q.addOutput(grouping, value.kind(), value.keys()...); err != nil {
				return err
			}
		}
	}
	requested, err := p.params.get("aggregate").asObject("aggregate")
	if err != nil {
		return err
	}
	q.grouped = len(groups) > 0
	if requested == nil {
		return nil
	}
	for _, function := range requested.keys {
		q.grouped = true
		if err := p.aggregate(q, function, requested.member(function)); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) aggregate(q *Query, function string, fields *node) error {
	names, err := fields.asNames("aggregate")
	if err != nil {
		return err
	}
	if !slices.Contains(aggregates, function) || len(names) == 0 {
		return invalid("%.80q is not an aggregate with a field. The aggregates are %s.", function, strings.Join(aggregates, ", "))
	}
	for _, written := range names {
		aggregated, kind, err := p.aggregated(q.root, function, written)
		if err != nil {
			return err
		}
		keys := []string{function}
		if aggregated.field != nil {
			keys = append(keys, aggregated.keys()...)
		} else if len(names) > 1 {
			keys = append(keys, "*")
		}
		if err := q.addOutput(aggregated, kind, keys...); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) aggregated(root *source, function, written string) (column, Kind, error) {
	if function == "countAll" || function == "count" && written == "*" {
		return column{aggregate: "count"}, Integer, nil
	}
	if written == "*" {
		return column{}, 0, invalid("The aggregate %q needs a field, not *.", function)
	}
	value, err := p.operand(root, written)
	if err != nil {
		return column{}, 0, err
	}
	aggregated := column{value, function}
	switch kind := value.kind(); {
	case strings.HasPrefix(function, "count"):
		return aggregated, Integer, nil
	case value.function == "json" && isExtreme(function):
		return aggregated, JSON, nil
	case kind == Integer || value.function == "json":
		return aggregated, Number, nil
	case isExtreme(function) && (kind == Text || kind == UUID || kind == Time):
		return aggregated, kind, nil
	}
	return column{}, 0, invalid("The aggregate %q cannot be applied to %.80q.", function, written)
}

// keys returns the path from the root to the operand, as the keys of nested result
// objects.
func (o operand) keys() []string {
	keys := []string{o.key(o.field.Name)}
	for from := o.source; from.parent != nil; from = from.parent {
		keys = append(keys, from.via.Name)
	}
	slices.Reverse(keys)
	return keys
}

// addOutput selects a column and adds it to the result shape under nested keys.
func (q *Query) addOutput(added column, kind Kind, keys ...string) error {
	index, err := q.addColumn(added)
	if err != nil {
		return err
	}
	level := &q.shape
	for depth, key := range keys {
		output := Output{Key: key, Kind: kind, Column: index}
		if depth < len(keys)-1 {
			output = Output{Key: key, Column: -1, Members: []Output{}}
		}
		at := slices.IndexFunc(*level, func(existing Output) bool { return existing.Key == key })
		if at < 0 {
			at, *level = len(*level), append(*level, output)
		} else if ((*level)[at].Members == nil) != (output.Members == nil) {
			return invalid("%q is asked for both as a value and as an object: use %s.id for the value.", key, key)
		}
		level = &(*level)[at].Members
	}
	return nil
}
