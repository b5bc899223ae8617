// Package mediatype detects, validates and matches media (MIME) types. It reads a
// file's name and a bounded part of its bytes, and must not decode media or consult
// the system's MIME table.
package mediatype

import (
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

// Generic is the type of bytes about which nothing is known.
const Generic = "application/octet-stream"

var (
	validType = regexp.MustCompile(`^[a-z0-9][a-z0-9!#$&^_.+-]{0,126}/[a-z0-9][a-z0-9!#$&^_.+-]{0,126}$`)

	// The standard parser drops every parameter if one is malformed or repeated.
	charsetParameter = regexp.MustCompile(`(?i);\s*charset\s*=\s*["']?([a-z0-9_.:+-]{1,40})["']?\s*($|[;,])`)
)

// Essence returns a Content-Type in lower case without its parameters, and
// whether that is a well-formed type.
func Essence(contentType string) (string, bool) {
	essence, _, _ := strings.Cut(contentType, ";")
	essence = strings.ToLower(strings.TrimSpace(essence))
	return essence, validType.MatchString(essence)
}

// Charset returns a Content-Type's charset in lower case, or "". Some servers add
// one to every type, so it is ignored for a format that is known not to be text.
// If the type is generic, the file's name has to show that it is text.
func Charset(contentType, filename string) string {
	match := charsetParameter.FindStringSubmatch(contentType)
	if match == nil || strings.EqualFold(match[1], "binary") {
		return ""
	}
	mediaType := Detect(contentType, filename, nil)
	if mimetype.Lookup(mediaType) != nil && !isText(mediaType) {
		return ""
	}
	// A substring would keep the whole header in memory.
	return strings.Clone(strings.ToLower(match[1]))
}

// CheckPattern returns an error unless pattern is a type such as image/png, or a
// glob such as image/*.
func CheckPattern(pattern string) error {
	if _, err := path.Match(pattern, ""); err != nil || strings.Count(pattern, "/") != 1 && pattern != "*" {
		return errors.New("want a type or a pattern, such as image/png or image/*")
	}
	return nil
}

// Match reports whether the type matches any of the patterns, under its own name
// or its usual one.
func Match(patterns []string, essence string) bool {
	matches := func(pattern, name string) bool {
		matched, _ := path.Match(pattern, name)
		return matched || pattern == "*"
	}
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		pattern = strings.ToLower(pattern)
		return matches(pattern, essence) || matches(UsualName(pattern), UsualName(essence))
	})
}
