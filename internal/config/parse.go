package config

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net/mail"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"filedock/internal/tools/jsonerror"
	"filedock/internal/tools/mediatype"
	"filedock/metadata"
)

// Size is a number of bytes. Its units are powers of 1024, as in Directus.
type Size int64

var sizeUnits = []string{"b", "kb", "mb", "gb", "tb", "pb"}

// String formats the size in the syntax of a setting, such as "10mb".
func (s Size) String() string {
	unit := 0
	for ; s != 0 && s%1024 == 0 && unit < len(sizeUnits)-1; unit++ {
		s /= 1024
	}
	return strconv.FormatInt(int64(s), 10) + sizeUnits[unit]
}

var quantityPattern = regexp.MustCompile(`^(\d+(?:\.\d+)?)\s*([a-z]*)$`)

func quantity(written string) (amount float64, unit string, ok bool) {
	match := quantityPattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(written)))
	if match == nil {
		return 0, "", false
	}
	amount, err := strconv.ParseFloat(match[1], 64)
	return amount, match[2], err == nil
}

// isInfinity reports whether a limit is lifted. ".inf" is YAML's spelling.
func isInfinity(written string) bool {
	return slices.Contains([]string{"infinity", ".inf"}, strings.ToLower(strings.TrimSpace(written)))
}

// What Infinity stands for. Both leave room for arithmetic.
const (
	largestSize     = 1 << 60
	longestDuration = 100 * 365 * 24 * time.Hour
)

func size(written string) (Size, error) {
	if isInfinity(written) {
		return largestSize, nil
	}
	amount, unit, ok := quantity(written)
	power := slices.Index(sizeUnits, strings.TrimSuffix(strings.TrimSuffix(unit, "b"), "i")+"b")
	bytes := amount * math.Pow(1024, float64(power))
	if !ok || power < 0 || bytes < 1 || bytes > largestSize {
		return 0, errors.New("want a size above zero, such as 512kb, 10mb or 2gb")
	}
	return Size(bytes), nil
}

// sizeOrZero is size for a setting where 0 asks for an automatic value.
func sizeOrZero(written string) (Size, error) {
	if strings.TrimSpace(written) == "0" {
		return 0, nil
	}
	return size(written)
}

var durationUnits = map[time.Duration][]string{
	time.Millisecond:   {"", "ms", "millisecond", "milliseconds"},
	time.Second:        {"s", "sec", "secs", "second", "seconds"},
	time.Minute:        {"m", "min", "mins", "minute", "minutes"},
	time.Hour:          {"h", "hr", "hrs", "hour", "hours"},
	24 * time.Hour:     {"d", "day", "days"},
	7 * 24 * time.Hour: {"w", "week", "weeks"},
	8766 * time.Hour:   {"y", "yr", "yrs", "year", "years"},
}

func duration(written string) (time.Duration, error) {
	if isInfinity(written) {
		return longestDuration, nil
	}
	amount, unit, ok := quantity(written)
	for length, names := range durationUnits {
		if total := amount * float64(length); ok && slices.Contains(names, unit) && total < 1<<62 {
			return time.Duration(total), nil
		}
	}
	return 0, errors.New("want a duration such as 500ms, 30s, 15m, 12h or 30d")
}

func timeout(written string) (time.Duration, error) {
	length, err := duration(written)
	if err == nil && length <= 0 {
		err = errors.New("want a duration above zero")
	}
	return length, err
}

func integer(least, most int) func(string) (int, error) {
	return func(written string) (int, error) {
		n, err := strconv.Atoi(strings.TrimSpace(written))
		if err != nil || n < least || n > most {
			return 0, fmt.Errorf("want a whole number from %d to %d", least, most)
		}
		return n, nil
	}
}

// limit is integer that takes Infinity as the most.
func limit(least, most int) func(string) (int, error) {
	return func(written string) (int, error) {
		if isInfinity(written) {
			return most, nil
		}
		return integer(least, most)(written)
	}
}

// rowLimit returns -1 for no limit.
func rowLimit(written string) (int, error) {
	if isInfinity(written) {
		return -1, nil
	}
	return integer(-1, math.MaxInt32)(written)
}

func boolean(written string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(written)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("want true or false")
}

func choice(options ...string) func(string) (string, error) {
	return func(written string) (string, error) {
		if chosen := strings.ToLower(strings.TrimSpace(written)); slices.Contains(options, chosen) {
			return chosen, nil
		}
		return "", fmt.Errorf("want %s", strings.Join(options, " or "))
	}
}

// document parses a JSON setting. A YAML mapping in the file has already been
// converted to JSON; see jsonSettings.
func document[T any](written string) (parsed T, err error) {
	written = strings.TrimPrefix(written, "json:")
	decoder := json.NewDecoder(strings.NewReader(written))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&parsed)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%s cannot be a %s", cmp.Or(mismatch.Field, "an entry"), mismatch.Value)
	} else if errors.As(err, new(*json.SyntaxError)) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = jsonerror.Check([]byte(written))
	}
	return parsed, err
}

func verbatim(written string) (string, error) { return written, nil }

func trimmed(written string) (string, error) { return strings.TrimSpace(written), nil }

func required(written string) (string, error) {
	if written = strings.TrimSpace(written); written == "" {
		return "", errors.New("this driver needs a value")
	}
	return written, nil
}

func logLevel(written string) (slog.Level, error) {
	names := []string{"trace", "debug", "info", "warn", "error", "fatal", "silent"}
	name, err := choice(names...)(written)
	const step = slog.LevelWarn - slog.LevelInfo
	return slog.LevelDebug + step*slog.Level(slices.Index(names, name)-1), err
}

var urlPath = regexp.MustCompile(`^(/[^/\\?#\s]+)*$`)

// publicURL accepts a path too, which makes links that name no host.
func publicURL(written string) (string, error) {
	written = strings.TrimRight(strings.TrimSpace(written), "/")
	parsed, err := url.Parse(written)
	if err != nil || !urlPath.MatchString(written) && (parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https") {
		return "", errors.New("want a URL such as https://files.example.com, or a path such as /media")
	}
	return written, nil
}

func email(written string) (string, error) {
	written = strings.TrimSpace(written)
	if address, err := mail.ParseAddress(written); err != nil || address.Address != written {
		return "", errors.New("want an e-mail address")
	}
	return written, nil
}

func typePattern(written string) (string, error) {
	return written, mediatype.CheckPattern(written)
}

func metadataPath(written string) (string, error) {
	section, name, _ := strings.Cut(strings.ToLower(written), ".")
	if section == "*" || section == "none" {
		return section, nil
	}
	if !slices.Contains(metadata.SectionNames(), section) {
		return "", fmt.Errorf("want *, none, a section or section.Name; the sections are %s", strings.Join(metadata.SectionNames(), ", "))
	}
	return section + "." + cmp.Or(name, "*"), nil
}

// origin turns one entry of CORS_ORIGIN into a pattern for the Origin header.
func origin(written string) (Origin, error) {
	if pattern, found := strings.CutPrefix(written, "regex:"); found {
		compiled, err := regexp.Compile(pattern)
		return Origin{Pattern: compiled}, err
	}
	switch strings.ToLower(written) {
	case "true":
		return Origin{Pattern: regexp.MustCompile("")}, nil
	case "false":
		return Origin{}, nil
	}
	return Origin{Exact: strings.TrimRight(written, "/")}, nil
}
