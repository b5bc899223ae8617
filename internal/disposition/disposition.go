// Package disposition reads and writes the Content-Disposition header. It works
// on strings alone, and must not touch the file system.
//
// It reads what browsers, HTTP libraries and web servers really send, much of
// which [mime.ParseMediaType] refuses: raw UTF-8 or Latin-1, unquoted spaces,
// Windows paths, repeated parameters and RFC 2047 words.
package disposition

import (
	"mime"
	"net/url"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"filedock/internal/text"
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

// Parse reads a header value. It never fails: it skips what it cannot parse.
func Parse(header string) Header {
	params := parameters(header)
	filename, hasFilename := params["filename"]
	if strings.HasPrefix(filename, "=?") {
		if decoded, err := new(mime.WordDecoder).DecodeHeader(filename); err == nil {
			filename = decoded
		}
	}
	if extended, ok := decodeExtended(params["filename*"]); ok {
		filename, hasFilename = extended, true
	}
	return Header{Name: text.UTF8OrLatin1(params["name"]), Filename: BaseName(filename), HasFilename: hasFilename}
}

// BaseName reduces an untrusted file name to its last path element, as UTF-8
// without control characters.
func BaseName(name string) string {
	name = text.UTF8OrLatin1(name)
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

// parameters returns the header's parameters by lower-case name. If one is
// repeated, the first value wins.
func parameters(header string) map[string]string {
	params := map[string]string{}
	for rest := header; ; {
		equals := strings.IndexByte(rest, '=')
		if equals < 0 {
			return params
		}
		key := strings.ToLower(strings.TrimSpace(rest[strings.LastIndexByte(rest[:equals], ';')+1 : equals]))
		var value string
		value, rest = cutValue(strings.TrimLeft(rest[equals+1:], " \t"))
		if _, repeated := params[key]; !repeated {
			params[key] = value
		}
	}
}

func cutValue(s string) (value, rest string) {
	if !strings.HasPrefix(s, `"`) {
		value, rest, _ = strings.Cut(s, ";")
		return strings.TrimSpace(value), rest
	}
	var unquoted strings.Builder
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == '"':
			return unquoted.String(), s[i+1:]
		// A backslash escapes only a quote or another backslash. Anywhere else it is a
		// Windows path separator, and is kept.
		case s[i] == '\\' && i+1 < len(s) && (s[i+1] == '"' || s[i+1] == '\\'):
			i++
		}
		unquoted.WriteByte(s[i])
	}
	return unquoted.String(), ""
}

// decodeExtended reads RFC 8187's charset'language'percent-encoded-text.
func decodeExtended(value string) (string, bool) {
	parts := strings.SplitN(value, "'", 3)
	if len(parts) != 3 {
		return "", false
	}
	raw, err := url.PathUnescape(parts[2])
	if err != nil {
		return "", false
	}
	decoded, err := text.Decode([]byte(raw), parts[0])
	return string(decoded), err == nil && len(decoded) > 0
}

// Format builds a header value of the given kind, "inline" or "attachment". If the
// name is not plain ASCII, filename holds an ASCII fallback and filename* holds
// the exact name.
func Format(kind, filename string) string {
	if filename == "" {
		return kind
	}
	fallback := asciiFallback(filename)
	header := kind + `; filename="` + fallback + `"`
	// Some browsers percent-decode filename, so a name that looks percent-encoded
	// needs filename* too.
	if unescaped, err := url.PathUnescape(filename); fallback != filename || err == nil && unescaped != filename {
		header += "; filename*=UTF-8''" + strings.ReplaceAll(url.QueryEscape(filename), "+", "%20")
	}
	return header
}

func asciiFallback(filename string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case r < ' ' || r > '~' || r == '"' || r == '\\':
			return '_'
		}
		return r
	}, norm.NFD.String(filename))
}
