package query

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"filedock/internal/tools/searchindex"
	"filedock/internal/tools/timestamp"
)

// never is the condition that no row meets.
var never = group{anyOf: true}

func (p *parser) comparison(subject *operand, name string, argument *node) (condition, error) {
	op, known := operators[name]
	switch {
	case name == "_some" || name == "_none":
		return nil, invalid("%q needs a to-many relation, and every relation here is to-one: filter on its fields directly.", name)
	case !known:
		return nil, invalid("%.80q is not a filter operator that Filedock knows.", name)
	case subject == nil:
		return nil, invalid("The operator %q must stand inside a field, as in filter[title][%s].", name, name)
	}
	if p.comparisons++; p.comparisons > maxConditions {
		return nil, invalid("The filter has more than the limit of %d conditions. For a long list of values, use _in.", maxConditions)
	}
	if op.test == isEqual && (argument.shape == null || argument.text == "null") {
		return comparison{operand: *subject, operator: operator{test: isNull, negated: op.negated}}, nil
	}
	if !op.appliesTo(*subject) {
		return nil, invalid("The operator %q cannot be applied to %q.", name, subject.key(subject.field.Name))
	}
	if op.test == isNull || op.test == isEmpty {
		wanted, err := flag(name, argument)
		op.negated = op.negated == wanted
		return comparison{operand: *subject, operator: op}, err
	}
	written, err := arguments(name, op, argument)
	if err != nil {
		return nil, err
	}
	compared := comparison{operand: *subject, operator: op}
	for _, text := range written {
		value, err := p.literal(compared, text)
		if err != nil {
			return nil, err
		}
		if !value.IsNull() {
			compared.values = append(compared.values, value)
		} else if op.test != isIn || op.negated {
			return never, nil
		}
	}
	return compared, nil
}

func flag(name string, argument *node) (bool, error) {
	written := strings.ToLower(argument.text)
	if argument.shape == list || argument.shape == object || written != "" && written != "true" && written != "false" {
		return false, invalid("%q takes true or false.", name)
	}
	return written != "false", nil
}

func arguments(name string, op operator, argument *node) ([]string, error) {
	if op.test != isIn && op.test != isBetween {
		if argument.shape != scalar || argument.text == "" {
			return nil, invalid("%q takes one value that is not empty. To find empty fields, use _empty or _null.", name)
		}
		return []string{argument.text}, nil
	}
	var written []string
	if argument.shape == scalar {
		written = splitList(argument.text)
	}
	for _, item := range argument.items {
		if item.shape == list || item.shape == object {
			return nil, invalid("%q takes a flat list of values.", name)
		}
		if item.shape == scalar {
			written = append(written, item.text)
		}
	}
	switch {
	case op.test == isBetween && len(written) != 2:
		return nil, invalid("%q takes two values.", name)
	case len(written) == 0 && len(argument.items) == 0:
		return nil, invalid("%q takes a list with at least one value.", name)
	case len(written) > maxListLength:
		return nil, invalid("%q lists more than the limit of %d values.", name, maxListLength)
	}
	return written, nil
}

// splitList accepts a,b and also the JSON text ["a","b"], which clients send as
// the value of a parameter in bracket notation.
func splitList(written string) []string {
	if parsed, err := parseJSON("list", []byte(written)); err == nil && parsed.shape == list {
		items := make([]string, len(parsed.items))
		for i, item := range parsed.items {
			items[i] = item.text
		}
		return items
	}
	return strings.Split(strings.TrimSuffix(written, ","), ",")
}

// literal converts one written value to the type of the compared operand.
func (p *parser) literal(c comparison, written string) (Value, error) {
	if c.test == matchesPattern {
		return pattern(written)
	}
	written, defined, err := p.expand(written)
	if err != nil || !defined {
		return Value{}, err
	}
	switch c.kind() {
	case UUID:
		return TextValue(strings.ToLower(strings.TrimSpace(written))), nil
	case Integer:
		if number, ok := parseNumber(written); ok {
			return number, nil
		}
		return Value{}, invalid("%q is a number, and %.80q is not.", c.key(c.field.Name), written)
	case Time:
		if millis, ok := timestamp.Parse(written); ok {
			return IntValue(millis), nil
		}
		return Value{}, invalid("%q is a time, and %.80q is not: write it as 2021-02-04 or 2021-02-04T16:37:41Z.", c.field.Name, written)
	case Boolean:
		if truth, err := strconv.ParseBool(written); err == nil {
			return TextValue(strconv.FormatBool(truth)), nil
		}
		return Value{}, invalid("%q is true or false, and %.80q is neither.", c.field.Name, written)
	default:
		if c.ignoresCase {
			written = searchindex.Fold(written)
		}
		return TextValue(written), nil
	}
}

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

func parseNumber(written string) (Value, bool) {
	written = strings.TrimSpace(written)
	if integer, err := strconv.ParseInt(written, 10, 64); err == nil {
		return IntValue(integer), true
	}
	float, err := strconv.ParseFloat(written, 64)
	return floatValue(float), err == nil && !math.IsInf(float, 0) && decimal.MatchString(written)
}

var slashedPattern = regexp.MustCompile(`(?s)^/(.*)/(i?)$`)

// pattern accepts a bare expression, or JavaScript's /expression/ and /expression/i.
func pattern(written string) (Value, error) {
	if len(written) > maxPatternLength {
		return Value{}, invalid("The _regex pattern is longer than the limit of %d bytes.", maxPatternLength)
	}
	if match := slashedPattern.FindStringSubmatch(written); match != nil {
		if written = match[1]; match[2] != "" {
			written = "(?i)" + written
		}
	}
	if _, err := regexp.Compile(written); err != nil {
		return Value{}, invalid("The _regex pattern is not valid RE2: %v.", err)
	}
	return TextValue(written), nil
}
