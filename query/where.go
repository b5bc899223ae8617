package query

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

func (g group) sql(b *builder) string {
	switch {
	case len(g.members) == 0:
		return strconv.FormatBool(!g.anyOf)
	case len(g.members) == 1:
		return g.members[0].sql(b)
	}
	connective := " AND "
	if g.anyOf {
		connective = " OR "
	}
	// A balanced tree keeps a long list within the database's limit on expression
	// depth.
	half := len(g.members) / 2
	return "(" + group{g.anyOf, g.members[:half]}.sql(b) + connective + group{g.anyOf, g.members[half:]}.sql(b) + ")"
}

func (c comparison) sql(b *builder) string {
	var positive string
	switch {
	case c.test == isNull:
		positive = b.operand(c.operand) + " IS NULL"
	case c.test == isEmpty:
		positive = c.emptySQL(b)
	case c.function == "json":
		positive = c.jsonSQL(b)
	case c.kind() == Tags:
		positive = c.tagSQL(b)
	case c.kind() == Boolean:
		positive = b.operand(c.operand) + " = (" + b.bind(c.values[0]) + " = 'true')"
	default:
		positive = c.valueSQL(b, b.operand(c.operand), c.values)
	}
	if c.negated {
		return "NOT (" + positive + ")"
	}
	return positive
}

func (c comparison) emptySQL(b *builder) string {
	value := b.operand(c.operand)
	switch c.kind() {
	case Tags:
		return "coalesce(" + value + ", '[]') = '[]'"
	case JSON:
		return "coalesce(" + value + `, '""') IN ('""', '[]', '{}')`
	default:
		return "coalesce(" + value + ", '') = ''"
	}
}

var comparisonSigns = map[test]string{isEqual: " = ", isLess: " < ", isAtMost: " <= ", isGreater: " > ", isAtLeast: " >= "}

// valueSQL uses no LIKE, so % and _ in the client's text are plain characters.
func (c comparison) valueSQL(b *builder, value string, literals []Value) string {
	switch {
	case c.test == isIn:
		return b.in(value, literals)
	case c.test == matchesPattern:
		return fmt.Sprintf(b.dialect.matches, value, b.bind(TextValue(b.dialect.pattern(literals[0].Text()))))
	case c.ignoresCase:
		value = fmt.Sprintf(b.dialect.fold, value)
	}
	first := b.bind(literals[0])
	switch c.test {
	case isBetween:
		return value + " BETWEEN " + first + " AND " + b.bind(literals[1])
	case contains:
		return fmt.Sprintf(b.dialect.position, value, first) + " > 0"
	case startsWith:
		return "substr(" + value + ", 1, length(" + first + ")) = " + first
	case endsWith:
		return fmt.Sprintf(b.dialect.suffix, value, "length("+first+")") + " = " + first
	default:
		return value + comparisonSigns[c.test] + first
	}
}

// tagSQL matches a whole tag. It is false, not null, for a file without tags,
// which therefore passes _ncontains.
func (c comparison) tagSQL(b *builder) string {
	b.use(c.source)
	return fmt.Sprintf("EXISTS (SELECT 1 FROM %s g WHERE %s AND g.file = %s.seq)", c.source.collection.tagTable, c.tagMatch(b), c.source.alias)
}

// jsonSQL compares a value inside JSON, whose type can differ from row to row. A
// literal that parses as a number is compared with JSON numbers, and for equality
// and the text operators also with JSON strings. On an array, _contains matches a
// whole element.
func (c comparison) jsonSQL(b *builder) string {
	var numbers []Value
	for _, literal := range c.values {
		if number, ok := parseNumber(literal.Text()); ok {
			numbers = append(numbers, number)
		}
	}
	asText := func() string { return c.valueSQL(b, b.atJSONPath(c.operand, b.dialect.jsonText), c.values) }
	asNumber := func() string { return c.valueSQL(b, b.atJSONPath(c.operand, b.dialect.jsonNumber), numbers) }

	var matched string
	switch _, ordering := comparisonSigns[c.test]; {
	case (c.test == isEqual || c.test == isIn) && len(numbers) > 0:
		matched = asText() + " OR " + asNumber()
	case (ordering || c.test == isBetween) && len(numbers) == len(c.values):
		matched = asNumber()
	case c.test == contains:
		element := comparison{operator: operator{test: isEqual, ignoresCase: c.ignoresCase}}
		matched = asText() + " OR " + b.atJSONPath(c.operand, b.dialect.jsonHas, element.valueSQL(b, "e.value", c.values))
	default:
		matched = asText()
	}
	return fmt.Sprintf("CASE WHEN %s THEN true WHEN %s IS NOT NULL THEN false END", matched, b.operand(c.operand))
}

func (s search) sql(b *builder) string {
	b.use(s.source)
	needle := b.bind(TextValue(s.needle))
	found := func(text string) string { return fmt.Sprintf(b.dialect.position, text, needle) + " > 0" }
	number, isNumber := s.number()

	var alternatives []string
	// A file's text fields are stored together, already case-folded, in search_text.
	prefolded := s.source.collection.tagTable != ""
	if prefolded {
		alternatives = append(alternatives, found(s.source.alias+".search_text"))
	}
	for _, field := range s.source.collection.fields {
		switch value := b.field(s.source, field); {
		case !field.searched():
		case field.Kind == Text && !prefolded:
			alternatives = append(alternatives, found(fmt.Sprintf(b.dialect.fold, value)))
		case field.Kind == Integer && isNumber:
			alternatives = append(alternatives, value+" = "+b.bind(IntValue(number)))
		case field.Kind == UUID && s.isID():
			alternatives = append(alternatives, value+" = "+needle)
		}
	}
	return "(" + strings.Join(alternatives, " OR ") + ")"
}

func (s search) number() (int64, bool) {
	number, err := strconv.ParseInt(s.needle, 10, 64)
	return number, err == nil && strconv.FormatInt(number, 10) == s.needle
}

func (s search) isID() bool { return len(s.needle) == 36 && uuid.Validate(s.needle) == nil }
