// Package disposition reads and writes the Content-Disposition header. It works
// on strings alone, and must not touch the file system.
//
// It reads what browsers, HTTP libraries and web servers really send, much of
// which mime.ParseMediaType refuses: raw UTF-8 or Latin-1, unquoted spaces,
// Windows paths, repeated parameters and RFC 2047 words.
package disposition

import (
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"filedock/internal/tools/text"
)

// Header is a parsed Content-Disposition.
type Header struct {
	// Name is the form field's name.
	Name string
	// Filename has no folders and no control characters. It may be empty even
	// when HasFilename is set.
	Filename    string
	HasFilename bool
}

// Parse reads the header of an HTTP response or request. As browsers do, it decodes
// the percent-escapes in a name if they make UTF-8. It never fails: it skips what it
// cannot parse.
func Parse(header string) Header {
	return parse(header, func(name string) string {
		if unescaped := unescape(name); utf8.ValidString(unescaped) {
			return unescaped
		}
		return name
	})
}

// formEscapes are the only escapes that browsers write in a form (HTML standard,
// "multipart/form-data encoding algorithm"). They do not escape a percent sign, so
// any other %XX is part of the name.
var formEscapes = strings.NewReplacer("%22", `"`, "%0D", "\r", "%0A", "\n")

// ParsePart is Parse for the header of a part of a form.
func ParsePart(header string) Header { return parse(header, formEscapes.Replace) }

func parse(header string, unescapeName func(string) string) Header {
	params := parameters(header)
	filename, hasFilename := params["filename"]
	if extended, ok := extendedFilename(params); ok {
		filename, hasFilename = extended, true
	} else if decoded, err := words.DecodeHeader(filename); err == nil && decoded != filename {
		filename = decoded
	} else {
		filename = unescapeName(text.UTF8OrLatin1(filename))
	}
	return Header{Name: text.UTF8OrLatin1(params["name"]), Filename: BaseName(filename), HasFilename: hasFilename}
}

// BaseName reduces an untrusted file name to its last path element, as UTF-8
// without control characters.
func BaseName(name string) string {
	name = strings.TrimRight(text.UTF8OrLatin1(name), `/\`)
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, name[strings.LastIndexAny(name, `/\`)+1:])
	if name == "." || name == ".." {
		return ""
	}
	return name
}

// Format builds a header value of the given kind, "inline" or "attachment", with
// the name's last path element. If that is not plain ASCII, filename holds an ASCII
// fallback and filename* holds the exact name.
func Format(kind, filename string) string {
	if filename = BaseName(filename); filename == "" {
		return kind
	}
	fallback := asciiFallback(filename)
	header := kind + `; filename="` + fallback + `"`
	// Browsers decode filename, so a name that looks encoded needs filename* too.
	if fallback != filename || unescape(filename) != filename || strings.Contains(filename, "=?") {
		header += "; filename*=UTF-8''" + strings.ReplaceAll(url.QueryEscape(filename), "+", "%20")
	}
	return header
}

func asciiFallback(filename string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case r < ' ' || r > '~' || r == '"':
			return '_'
		}
		return r
	}, norm.NFD.String(filename))
}
