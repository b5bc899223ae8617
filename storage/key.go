package storage

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxKeyBytes is the longest file name that common file systems allow.
const maxKeyBytes = 255

// ReservedPrefix marks the names that a driver may use internally, such as for
// temporary files. No segment of a key may start with it.
const ReservedPrefix = ".filedock-"

// CheckKey returns an error unless key is a relative, slash-separated path in
// canonical form that stays inside its location. The error wraps ErrInvalidKey.
func CheckKey(key string) error {
	if reason := invalidKeyReason(key); reason != "" {
		return fmt.Errorf("%w: %s", ErrInvalidKey, reason)
	}
	return nil
}

func invalidKeyReason(key string) string {
	switch {
	case len(key) > maxKeyBytes:
		return fmt.Sprintf("it is longer than %d bytes", maxKeyBytes)
	case !utf8.ValidString(key) || strings.ContainsFunc(key, unicode.IsControl):
		return "it holds a control character or is not UTF-8"
	case strings.Contains(key, `\`):
		return "it holds a backslash"
	}
	for segment := range strings.SplitSeq(key, "/") {
		if segment == "" || segment == "." || segment == ".." {
			return `it must be a relative path with no empty, "." or ".." segment`
		}
		if strings.HasPrefix(strings.ToLower(segment), ReservedPrefix) {
			return fmt.Sprintf("names that start with %q are reserved", ReservedPrefix)
		}
	}
	return ""
}
