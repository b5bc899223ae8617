package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"filedock/internal/tools/jsonerror"
)

// reader looks settings up in the environment, then in the file. It collects
// errors instead of stopping at the first, so that one failed start reports them
// all.
type reader struct {
	// getenv returns a variable, without its quotes, from the environment or dotenv.
	getenv   func(string) string
	dotenv   map[string]variable
	file     map[string]value
	known    map[string]bool
	errs     []error
	warnings []string
	// castsFileContents makes a type prefix count inside a NAME_FILE too, as in Directus.
	// Otherwise it counts only where the text would be invalid with it, so that no
	// secret in use changes.
	castsFileContents bool
}

func (r *reader) lookup(name string) (value, bool) {
	r.known[name] = true
	if written := r.getenv(name); written != "" {
		r.checkDotenvValue(name)
		return value{items: []string{plainValue(written)}, origin: r.origin(name)}, true
	}
	// NAME_FILE holds a path, which is how container platforms pass secrets.
	if path := r.getenv(name + "_FILE"); path != "" {
		text, err := readValueFile(path)
		if err != nil {
			r.errs = append(r.errs, fmt.Errorf("%s: %w", r.origin(name+"_FILE"), err))
		}
		if r.castsFileContents {
			text = plainValue(text)
		}
		return value{items: []string{text}, origin: r.origin(name + "_FILE"), isFromFile: true}, err == nil
	}
	written := r.file[name]
	return written, written.isList || len(written.items) > 0
}

// isSet reports whether a setting has a value. Unlike lookup, it does not mark the
// name as known.
func (r *reader) isSet(name string) bool {
	return r.getenv(name) != "" || r.getenv(name+"_FILE") != "" || len(r.file[name].items) > 0
}

// origin names a variable in a message.
func (r *reader) origin(name string) string { return cmp.Or(r.dotenv[name].origin, name) }

func (r *reader) checkDotenvValue(name string) {
	written := r.dotenv[name]
	if !utf8.ValidString(written.text) {
		r.errs = append(r.errs, fmt.Errorf("%s: the value is not UTF-8: save the file as UTF-8", written.origin))
	}
	if written.isCut {
		r.warn(`%s: the value ends at "#", which starts a comment: put it in quotes if the rest belongs to it`, written.origin)
	}
}

// one reads a setting that has a single value. fallback is its default, as a
// user would write it.
func one[T any](r *reader, name, fallback string, parse func(string) (T, error)) T {
	written, found := r.lookup(name)
	if written.isList {
		r.errs = append(r.errs, fmt.Errorf("%s: want one value, not a list", written.origin))
	}
	if !found || written.isList {
		written = value{items: []string{fallback}, origin: name}
	}
	parsed, err := parse(written.items[0])
	if err != nil && written.isFromFile {
		parsed, err = parse(plainValue(written.items[0]))
	}
	if err != nil {
		r.errs = append(r.errs, fmt.Errorf("%s: %.80q: %w", written.origin, written.items[0], err))
	}
	return parsed
}

// jsonSetting reads a setting that is a JSON object. Text after the object does not
// stop the start, so that an installation that has some keeps running.
func jsonSetting[T any](r *reader, name string) T {
	return one(r, name, "{}", func(written string) (T, error) {
		written = strings.TrimPrefix(written, "json:")
		parsed, err := document[T](written)
		if trailing := jsonerror.Check([]byte(written)); err == nil && trailing != nil {
			r.warn("%s: the text after the JSON object is ignored: %v", r.origin(name), trailing)
		}
		return parsed, err
	})
}

// list reads a YAML list, a JSON array or comma-separated text.
func list[T any](r *reader, name, fallback string, parse func(string) (T, error)) []T {
	written, found := r.lookup(name)
	if !found {
		written = value{items: []string{fallback}, origin: name}
	}
	items := written.items
	if !written.isList {
		var err error
		if items, err = splitList(items[0]); err != nil {
			r.errs = append(r.errs, fmt.Errorf("%s: %w", written.origin, err))
		}
	}
	var parsed []T
	for _, item := range items {
		if item = trimTypePrefix(strings.TrimSpace(item)); item == "" {
			continue
		}
		next, err := parse(item)
		if err != nil {
			r.errs = append(r.errs, fmt.Errorf("%s: %q: %w", written.origin, item, err))
		}
		parsed = append(parsed, next)
	}
	return parsed
}

// finish returns the collected errors, plus one for each key in the file that no
// setting has read. Call it after reading every setting.
func (r *reader) finish() error {
	for _, name := range slices.Sorted(maps.Keys(r.file)) {
		if !r.known[name] && !r.isEmptySection(name) {
			problem := "no such setting"
			if nearest := r.nearestSetting(name); nearest != "" {
				problem += "; the nearest is " + nearest
			}
			r.errs = append(r.errs, fmt.Errorf("%s: %s", r.file[name].origin, problem))
		}
	}
	return errors.Join(r.errs...)
}

// isEmptySection reports whether name is a YAML section with no keys under it, as
// when they are all commented out.
func (r *reader) isEmptySection(name string) bool {
	for known := range r.known {
		if strings.HasPrefix(known, name+"_") {
			return len(r.file[name].items) == 0
		}
	}
	return false
}
