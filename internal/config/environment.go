package config

import (
	"encoding/json"
	"errors"
	"os"
	"regexp"
	"strings"

	"filedock/internal/tools/jsonerror"
)

// newReader returns a reader of the environment and, below it, the file.
func newReader(getenv func(string) string, file settingsFile) *reader {
	r := &reader{file: file.values, dotenv: map[string]variable{}, known: map[string]bool{}, warnings: file.warnings}
	fromEnvironment := func(name string) string { return unquote(getenv(name)) }
	for name, written := range file.variables {
		// Either of NAME and NAME_FILE in the environment overrides both in the file.
		setting := strings.TrimSuffix(name, "_FILE")
		if fromEnvironment(setting) == "" && fromEnvironment(setting+"_FILE") == "" {
			r.dotenv[name] = written
		}
	}
	r.getenv = func(name string) string {
		if written, found := r.dotenv[name]; found {
			return written.text
		}
		return fromEnvironment(name)
	}
	return r
}

var jsonStart = regexp.MustCompile(`^\s*(json:|[{\[])`)

// unquote removes the quotes around a variable's value, which docker run --env-file
// leaves on. It leaves a list of quoted items, such as "a","b", as it is.
func unquote(written string) string {
	trimmed := strings.TrimSpace(written)
	inner, found := cutQuotes(trimmed, `"'`)
	if !found || strings.Contains(inner, trimmed[:1]) && !jsonStart.MatchString(inner) {
		return written
	}
	// A PEM certificate is often written on one line.
	if strings.HasPrefix(trimmed, `"-----BEGIN`) {
		return escapes.Replace(inner)
	}
	return inner
}

var typePrefix = regexp.MustCompile(`^(string|number|boolean|array|json|regex):`)

// trimTypePrefix removes a prefix such as "string:", which Directus allows on the
// value of an environment variable.
func trimTypePrefix(written string) string {
	for _, cast := range []string{"string:", "number:", "array:"} {
		if rest, found := strings.CutPrefix(written, cast); found {
			return rest
		}
	}
	return written
}

// plainValue is trimTypePrefix that also reads "json:". Invalid JSON keeps its
// prefix, for the setting's own parser to take as text or to refuse.
func plainValue(written string) string {
	encoded, found := strings.CutPrefix(written, "json:")
	if !found || !json.Valid([]byte(encoded)) {
		return trimTypePrefix(written)
	}
	return jsonText([]byte(encoded))
}

// readValueFile returns the value that a NAME_FILE variable points to. As in Directus,
// a type prefix on the path applies to the file's contents.
func readValueFile(written string) (string, error) {
	prefix := typePrefix.FindString(written)
	data, err := os.ReadFile(written[len(prefix):])
	text := strings.TrimRight(string(data), "\r\n")
	// Each setting has a type of its own, so only these change how the text is read.
	if prefix == "json:" || prefix == "regex:" {
		text = plainValue(prefix + text)
	}
	return text, err
}

// jsonText returns the contents of a JSON string, and any other value as written.
func jsonText(encoded []byte) string {
	var text string
	if json.Unmarshal(encoded, &text) != nil {
		return string(encoded)
	}
	return text
}

var jsonListStart = regexp.MustCompile(`^\s*(json:|\[\s*["\]\d]|\{)`)

// splitList reads a JSON array, or text separated by commas.
func splitList(written string) (items []string, err error) {
	if !jsonListStart.MatchString(written) {
		return splitAtCommas(written), nil
	}
	encoded := []byte(strings.TrimPrefix(strings.TrimSpace(written), "json:"))
	if err := jsonerror.Check(encoded); err != nil {
		return nil, err
	}
	var entries []json.RawMessage
	if json.Unmarshal(encoded, &entries) != nil {
		return nil, errors.New("want a JSON array, or text separated by commas")
	}
	for _, entry := range entries {
		items = append(items, jsonText(entry))
	}
	return items, nil
}

// openRepeat matches a pattern that was cut inside a repeat such as {1,3}.
var openRepeat = regexp.MustCompile(`regex:.*\{\d+$`)

func splitAtCommas(written string) (items []string) {
	for item := range strings.SplitSeq(written, ",") {
		if last := len(items) - 1; last >= 0 && openRepeat.MatchString(items[last]) {
			items[last] += "," + item
		} else {
			items = append(items, unquote(item))
		}
	}
	return items
}
