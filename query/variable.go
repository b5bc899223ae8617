package query

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"filedock/internal/tools/timestamp"
)

// expand replaces a dynamic variable with its text, and returns other text
// unchanged. defined is false for a variable with no value, such as $CURRENT_USER
// in an anonymous request.
func (p *parser) expand(written string) (expanded string, defined bool, err error) {
	switch {
	case written == "$NOW" || strings.HasPrefix(written, "$NOW("):
		now, err := adjust(p.env.Now.UTC(), strings.TrimPrefix(written, "$NOW"))
		return string(timestamp.Append(nil, now.UnixMilli())), true, err
	case !strings.HasPrefix(written, "$CURRENT_USER") && !strings.HasPrefix(written, "$CURRENT_ROLE"):
		return written, true, nil
	case p.env.Variable == nil:
		return "", false, nil
	}
	value, known := p.env.Variable(written)
	if !known {
		return "", false, invalid("%.80q is not a variable. There are $NOW, $CURRENT_USER, $CURRENT_USER.field and $CURRENT_ROLE.", written)
	}
	return value.Text(), !value.IsNull(), nil
}

var adjustment = regexp.MustCompile(`^\(\s*([-+]?)\s*(\d{1,12}(?:\.\d+)?)\s*([a-z]*)\s*\)$`)

// timeUnits are the units of $NOW(...). Each is a number of calendar months or a
// fixed duration.
var timeUnits = []struct {
	names  []string
	months float64
	length time.Duration
}{
	{names: []string{"y", "yr", "year"}, months: 12},
	{names: []string{"mo", "mth", "month"}, months: 1},
	{names: []string{"w", "week"}, length: 7 * 24 * time.Hour},
	{names: []string{"", "d", "day"}, length: 24 * time.Hour},
	{names: []string{"h", "hr", "hour"}, length: time.Hour},
	{names: []string{"m", "min", "minute"}, length: time.Minute},
	{names: []string{"s", "sec", "second"}, length: time.Second},
	{names: []string{"ms", "msec", "millisecond"}, length: time.Millisecond},
}

const maxAdjustmentYears = 200

// adjust applies the "(-1 day)" of $NOW(-1 day).
func adjust(now time.Time, written string) (time.Time, error) {
	if written == "" || written == "()" {
		return now, nil
	}
	if match := adjustment.FindStringSubmatch(strings.ToLower(written)); match != nil {
		amount, _ := strconv.ParseFloat(match[1]+match[2], 64)
		name := match[3]
		if len(name) > 2 {
			name = strings.TrimSuffix(name, "s")
		}
		for _, unit := range timeUnits {
			months, hours := amount*unit.months, amount*unit.length.Hours()
			if slices.Contains(unit.names, name) && math.Abs(months/12+hours/8766) <= maxAdjustmentYears {
				return addMonths(now, int(months)).Add(time.Duration(amount * float64(unit.length))), nil
			}
		}
	}
	return now, invalid("$NOW%.80s is not valid: write $NOW(-1 day), with a unit from ms to years and within %d years.",
		written, maxAdjustmentYears)
}

// addMonths clamps to the last day of the month: a month before 31 March is 28
// February.
func addMonths(t time.Time, months int) time.Time {
	moved := t.AddDate(0, months, 0)
	if moved.Day() != t.Day() {
		return moved.AddDate(0, 0, -moved.Day())
	}
	return moved
}
