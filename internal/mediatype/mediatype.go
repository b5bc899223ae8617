// Package mediatype detects, validates and matches media (MIME) types. It sees
// only a file's name and first bytes, and must not decode media or consult the
// system's MIME table.
package mediatype

import (
	"bytes"
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

// SniffLength is how many leading bytes Detect uses.
const SniffLength = 4096

// Generic is the type of bytes about which nothing is known.
const Generic = "application/octet-stream"

var (
	validType = regexp.MustCompile(`^[a-z0-9][a-z0-9!#$&^_.+-]{0,126}/[a-z0-9][a-z0-9!#$&^_.+-]{0,126}$`)

	// uninformative are the types that clients send when they do not know.
	uninformative = []string{Generic, "binary/octet-stream", "application/unknown", "application/binary",
		"application/download", "application/x-download", "application/force-download"}
)

// Essence returns a Content-Type in lower case without its parameters, and
// whether that is a well-formed type.
func Essence(contentType string) (string, bool) {
	essence, _, _ := strings.Cut(contentType, ";")
	essence = strings.ToLower(strings.TrimSpace(essence))
	return essence, validType.MatchString(essence)
}

// IsInformative reports whether a Content-Type says what a file is.
func IsInformative(contentType string) bool {
	essence, ok := Essence(contentType)
	return ok && !slices.Contains(uninformative, essence)
}

// Detect returns the declared type if it is informative. Otherwise it sniffs head,
// the file's first bytes. For text or an empty file, a known extension in filename
// overrides the sniffed type.
func Detect(declared, filename string, head []byte) string {
	if essence, _ := Essence(declared); IsInformative(essence) {
		return essence
	}
	sniffed := Generic
	if len(head) > 0 {
		sniffed, _ = Essence(mimetype.Detect(head[:min(len(head), SniffLength)]).String())
	}
	if bytes.HasPrefix(head, []byte("II+\x00")) || bytes.HasPrefix(head, []byte("MM\x00+")) {
		return "image/tiff" // BigTIFF, which package mimetype does not know
	}
	if named, found := textTypes[strings.ToLower(path.Ext(filename))]; found && (len(head) == 0 || isText(sniffed)) {
		return named
	}
	return sniffed
}

func isText(sniffed string) bool {
	for known := mimetype.Lookup(sniffed); known != nil; known = known.Parent() {
		if known.Is("text/plain") {
			return true
		}
	}
	return false
}

// textTypes maps extensions to the text formats that sniffing cannot tell apart.
// The system's MIME table is not used, so that every machine gives the same
// result.
var textTypes = map[string]string{
	".css": "text/css", ".csv": "text/csv", ".html": "text/html", ".js": "text/javascript",
	".json": "application/json", ".md": "text/markdown", ".svg": "image/svg+xml",
	".tsv": "text/tab-separated-values", ".txt": "text/plain", ".yaml": "application/yaml",
}

// Extension returns the usual extension of a type, with its dot, or "".
func Extension(essence string) string {
	for extension, named := range textTypes {
		if named == essence {
			return extension
		}
	}
	if known := mimetype.Lookup(essence); known != nil {
		return known.Extension()
	}
	return ""
}

// CheckPattern returns an error unless pattern is a type such as image/png, or a
// glob such as image/*.
func CheckPattern(pattern string) error {
	if _, err := path.Match(pattern, ""); err != nil || strings.Count(pattern, "/") != 1 && pattern != "*" {
		return errors.New("want a type or a pattern, such as image/png or image/*")
	}
	return nil
}

// Match reports whether the type matches any of the patterns.
func Match(patterns []string, essence string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(strings.ToLower(pattern), essence)
		return matched || pattern == "*"
	})
}
