package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

// reader looks settings up in the environment, then in the file. It collects
// errors instead of stopping at the first, so that one failed start reports them
// all.
type reader struct {
	getenv func(string) string
	file   map[string]value
	known  map[string]bool
	errs   []error
}

func (r *reader) lookup(name string) (value, bool) {
	r.known[name] = true
	if written := r.getenv(name); written != "" {
		return value{items: []string{trimTypePrefix(written)}, origin: name}, true
	}
	// NAME_FILE holds a path, which is how container platforms pass secrets.
	if path := r.getenv(name + "_FILE"); path != "" {
		data, err := os.ReadFile(path)
		if err != nil {
			r.errs = append(r.errs, fmt.Errorf("%s_FILE: %w", name, err))
		}
		return value{items: []string{strings.TrimRight(string(data), "\r\n")}, origin: name + "_FILE"}, err == nil
	}
	written := r.file[name]
	return written, written.isList || len(written.items) > 0
}

// isSet reports whether a setting has a value. Unlike lookup, it does not mark the
// name as known.
func (r *reader) isSet(name string) bool {
	return r.getenv(name) != "" || r.getenv(name+"_FILE") != "" || len(r.file[name].items) > 0
}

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
	if err != nil {
		r.errs = append(r.errs, fmt.Errorf("%s: %.80q: %w", written.origin, written.items[0], err))
	}
	return parsed
}

// list reads a YAML list or comma-separated text.
func list[T any](r *reader, name, fallback string, parse func(string) (T, error)) []T {
	written, found := r.lookup(name)
	if !found {
		written = value{items: []string{fallback}, origin: name}
	}
	items := written.items
	if !written.isList {
		items = strings.Split(items[0], ",")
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
			r.errs = append(r.errs, fmt.Errorf("%s: no such setting", r.file[name].origin))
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
