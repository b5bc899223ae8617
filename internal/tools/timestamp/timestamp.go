// Package timestamp converts between the API's times and the stored form, which is
// milliseconds since 1970 in UTC. It must not read the clock or depend on the
// local time zone.
package timestamp

import (
	"regexp"
	"strings"
	"time"
)

// Append writes a stored time as 2021-02-04T16:37:41.000Z.
func Append(dst []byte, millis int64) []byte {
	t := time.UnixMilli(millis).UTC()
	// RFC 3339 has a fast path in package time that a custom layout lacks.
	dst = t.AppendFormat(dst, time.RFC3339)
	fraction := t.Nanosecond() / 1e6
	return append(dst[:len(dst)-1], '.', byte('0'+fraction/100), byte('0'+fraction/10%10), byte('0'+fraction%10), 'Z')
}

var (
	layouts = []string{
		"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04Z07:00",
		"2006-01-02T15:04:05", "2006-01-02T15:04", "2006-1-2", "2006/1/2", "2006-01", "2006", "Mon, 02 Jan 2006 15:04:05 GMT",
	}
	// An unescaped "+" in a URL arrives as a space.
	looseOffset = regexp.MustCompile(` \+?(\d\d(:?\d\d)?)$`)
)

// Parse reads an ISO 8601 date or time. One without a zone is UTC.
func Parse(written string) (millis int64, ok bool) {
	written = strings.ToUpper(strings.TrimSpace(written))
	if date := len(time.DateOnly); len(written) > date && written[date] == ' ' && written[4] == '-' {
		written = written[:date] + "T" + written[date+1:]
	}
	written = looseOffset.ReplaceAllString(written, "+$1")
	for _, layout := range layouts {
		if t, err := time.Parse(layout, written); err == nil {
			return t.UnixMilli(), t.UTC().Year() >= 1 && t.UTC().Year() <= 9999
		}
	}
	return 0, false
}
