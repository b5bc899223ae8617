package query

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// builder writes one statement. It numbers the bound values and records which
// sources the clauses use, so the clauses can be written in any order as long as
// FROM, with its joins, is written last.
type builder struct {
	dialect *Dialect
	args    []Value
	used    []*source
}

func (b *builder) statement(sql string) Statement { return Statement{SQL: sql, Args: b.args} }

// bind returns the placeholder for a value. Equal values share a placeholder,
// because Postgres matches an ORDER BY expression to a GROUP BY expression only if
// their text is identical.
func (b *builder) bind(value Value) string {
	number := slices.Index(b.args, value) + 1
	if number == 0 {
		b.args = append(b.args, value)
		number = len(b.args)
	}
	switch value.form {
	case integerForm:
		return fmt.Sprintf(b.dialect.integerPlaceholder, number)
	case floatForm:
		return fmt.Sprintf(b.dialect.floatPlaceholder, number)
	default:
		return fmt.Sprintf(b.dialect.textPlaceholder, number)
	}
}

// in writes "value IN literals". The literals are all text or all numbers.
func (b *builder) in(value string, literals []Value) string {
	switch {
	case len(literals) == 0:
		return "(" + value + " IS NULL AND false)"
	case literals[0].form == textForm:
		return fmt.Sprintf(b.dialect.inTexts, value, b.bindList(literals))
	}
	return fmt.Sprintf(b.dialect.inNumbers, value, b.bindList(literals))
}

// bindList binds the values as one JSON array, so that neither the text of a
// statement nor its count of parameters grows with a list.
func (b *builder) bindList(values []Value) string {
	items := make([]any, len(values))
	for i, value := range values {
		items[i], _ = value.Value()
	}
	// Strings and finite numbers always encode.
	encoded, _ := json.Marshal(items)
	return b.bind(TextValue(string(encoded)))
}

func (b *builder) use(from *source) {
	if from.parent != nil && !slices.Contains(b.used, from) {
		b.use(from.parent)
		b.used = append(b.used, from)
	}
}

// joins writes the joins below root that the clauses so far have used.
func (b *builder) joins(root *source) string {
	var sql strings.Builder
	for _, joined := range slices.Clone(b.used) {
		top := joined
		for top.parent != nil {
			top = top.parent
		}
		if top != root {
			continue
		}
		fmt.Fprintf(&sql, " LEFT JOIN %s ON %s.id = %s.%s", joined.table(), joined.alias, joined.parent.alias, joined.via.Name)
		if inner := joined.restriction; inner != nil {
			where := inner.filter.sql(b)
			fmt.Fprintf(&sql, " AND EXISTS (SELECT 1 FROM %s%s WHERE %s.id = %s.id AND %s)",
				inner.root.table(), b.joins(inner.root), inner.root.alias, joined.alias, where)
		}
	}
	return sql.String()
}

func (s *source) table() string { return s.collection.table + " " + s.alias }

func (b *builder) field(from *source, field *Field) string {
	if field.alwaysNull {
		return "CAST(NULL AS TEXT)"
	}
	b.use(from)
	return from.alias + "." + field.Name
}

func (b *builder) operand(o operand) string {
	switch o.function {
	case "":
		return b.field(o.source, o.field)
	case "count":
		return fmt.Sprintf(b.dialect.arrayLength, b.field(o.source, o.field))
	case "json":
		return b.atJSONPath(o, b.dialect.jsonValue)
	default:
		return fmt.Sprintf(b.dialect.dateParts[o.function], b.field(o.source, o.field))
	}
}

// atJSONPath fills one of the dialect's JSON templates with the column and path of
// a json() operand.
func (b *builder) atJSONPath(o operand, template string, more ...any) string {
	path := b.dialect.jsonPath(strings.Split(o.path, "."), b.bind)
	return fmt.Sprintf(template, append([]any{b.field(o.source, o.field), path}, more...)...)
}

func (b *builder) column(c column) string {
	if c.aggregate == "" {
		return b.operand(c.operand)
	}
	if c.field == nil {
		return "count(*)"
	}
	switch {
	case c.function == "json" && isExtreme(c.aggregate):
		// Use the numbers if any row has one, and otherwise the strings, such as dates.
		return fmt.Sprintf("coalesce(%s, %s)",
			fmt.Sprintf(b.dialect.toJSON, b.jsonPart(c, b.dialect.jsonNumber)), fmt.Sprintf(b.dialect.toJSON, b.jsonPart(c, b.dialect.jsonText)))
	case c.function == "json" && !strings.HasPrefix(c.aggregate, "count"):
		return aggregate(c.aggregate, b.atJSONPath(c.operand, b.dialect.jsonNumber))
	}
	return aggregate(c.aggregate, b.operand(c.operand))
}

// jsonPart extracts the number or the text from a json() column, as template
// decides, and applies the column's aggregate if it has one.
func (b *builder) jsonPart(c column, template string) string {
	return aggregate(c.aggregate, b.atJSONPath(c.operand, template))
}

func isExtreme(aggregate string) bool { return aggregate == "min" || aggregate == "max" }

func aggregate(name, value string) string {
	function, distinct := strings.CutSuffix(name, "Distinct")
	if function == "sum" || function == "avg" {
		// A sum of integers can overflow.
		value = "CAST(" + value + " AS DOUBLE PRECISION)"
	}
	if distinct {
		value = "DISTINCT " + value
	}
	return function + "(" + value + ")"
}
