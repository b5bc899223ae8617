package imaging

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// options reads the arguments of one operation, and remembers the first error.
// Each read removes its value, so that finish can reject whatever is left as
// unsupported.
type options struct {
	operation string
	values    map[string]json.RawMessage
	err       error
}

// newOptions gives each positional argument its name from positional, and adds the
// fields of each object argument as named options.
func newOptions(operation string, positional []string, args []json.RawMessage) *options {
	o := &options{operation: operation, values: map[string]json.RawMessage{}}
	for i, arg := range args {
		switch isColour := i < len(positional) && positional[i] == "colour"; {
		case bytes.HasPrefix(arg, []byte("{")) && !isColour:
			// It is a valid object, so this cannot fail.
			_ = json.Unmarshal(arg, &o.values)
		case i < len(positional):
			o.values[positional[i]] = arg
		default:
			o.err = invalid("%q has too many arguments.", operation)
		}
	}
	maps.DeleteFunc(o.values, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	return o
}

func (o *options) finish() error {
	if o.err == nil && len(o.values) > 0 {
		return invalid("Filedock does not support the option %.80q of %q.", slices.Sorted(maps.Keys(o.values))[0], o.operation)
	}
	return o.err
}

func (o *options) fail(name, requirement string) {
	if o.err == nil {
		o.err = invalid("In %s, %q must be %s.", o.operation, name, requirement)
	}
}

func (o *options) has(name string) bool { return o.values[name] != nil }

func (o *options) require(names ...string) {
	for _, name := range names {
		if !o.has(name) {
			o.fail(name, "given")
		}
	}
}

// alias accepts other as an alternative spelling of name.
func (o *options) alias(name, other string) {
	if o.has(other) {
		o.values[name] = o.values[other]
		delete(o.values, other)
	}
}

// take removes a value and returns it as text, without quotes.
func (o *options) take(name string) (text string, given bool) {
	raw := o.values[name]
	delete(o.values, name)
	return string(bytes.Trim(raw, `"`)), raw != nil
}

func (o *options) number(name string, fallback, least, most float64) float64 {
	text, given := o.take(name)
	number, err := strconv.ParseFloat(text, 64)
	if given && err == nil && number >= least && number <= most {
		return number
	} else if given {
		o.fail(name, fmt.Sprintf("a number from %v to %v", least, most))
	}
	return fallback
}

func (o *options) integer(name string, fallback, least, most int) int {
	text, given := o.take(name)
	number, err := strconv.ParseFloat(text, 64)
	if given && err == nil && number == math.Trunc(number) && number >= float64(least) && number <= float64(most) {
		return int(number)
	} else if given {
		o.fail(name, fmt.Sprintf("a whole number from %d to %d", least, most))
	}
	return fallback
}

func (o *options) flag(name string, fallback bool) bool {
	text, given := o.take(name)
	truth, err := strconv.ParseBool(text)
	if given && err == nil {
		return truth
	} else if given {
		o.fail(name, "true or false")
	}
	return fallback
}

func (o *options) choice(name, fallback string, choices ...string) string {
	text, given := o.take(name)
	text = strings.ToLower(text)
	if given && slices.Contains(choices, text) {
		return text
	} else if given {
		o.fail(name, "one of "+strings.Join(choices, ", "))
	}
	return fallback
}

func (o *options) colour(name string, fallback color.NRGBA) color.NRGBA {
	text, given := o.take(name)
	parsed, ok := parseColour(text)
	if given && ok {
		return parsed
	} else if given {
		o.fail(name, `a colour, such as "white", "#ff8800", "rgba(0,0,0,0.5)" or {"r":0,"g":0,"b":0,"alpha":0.5}`)
	}
	return fallback
}

// numbers reads a number, a list or a list of lists, and returns them as one flat list.
func (o *options) numbers(name string, fallback ...float64) []float64 {
	text, given := o.take(name)
	if !given {
		return fallback
	}
	var list []float64
	flat := "[" + strings.NewReplacer("[", "", "]", "").Replace(text) + "]"
	if json.Unmarshal([]byte(flat), &list) != nil || len(list) == 0 || slices.ContainsFunc(list, func(n float64) bool { return math.Abs(n) > 1e6 }) {
		o.fail(name, "numbers within ±1,000,000")
		return fallback
	}
	return list
}
