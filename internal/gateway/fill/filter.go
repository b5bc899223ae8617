package fill

import (
	"fmt"
	"strings"
	"time"
)

// filter is a Directus filter, ready to be encoded as JSON.
type filter map[string]any

func where[T any](field, operator string, value T) filter {
	return filter{field: map[string]T{operator: value}}
}

func isNull(field string) filter     { return where(field, "_null", true) }
func allOf(filters ...filter) filter { return filter{"_and": filters} }
func anyOf(filters ...filter) filter { return filter{"_or": filters} }

// hasEmptyFields matches finished uploads with a null in a field that their type
// can have. Files of a vague type may be anything, so they match until one is set.
func hasEmptyFields() filter {
	isKind := func(prefix string) filter { return where("type", "_istarts_with", prefix) }
	isVague := anyOf(isNull("type"), where("type", "_in", []string{"application/octet-stream", "application/ogg", "application/mp4", "application/mxf"}))
	return allOf(isNull("tus_id"), anyOf(
		allOf(anyOf(isKind("audio/"), isKind("video/")), isNull("duration")),
		allOf(anyOf(isKind("image/"), isKind("video/")), anyOf(isNull("width"), isNull("height"))),
		allOf(isVague, isNull("duration"), isNull("width")),
	))
}

// isUnchanged matches the file only as it was read. Directus stores modified_on more
// precisely than it shows it, so the test is a bound, not an equality.
func (r record) isUnchanged() (filter, error) {
	same := []filter{where("id", "_eq", r.ID), where("storage", "_eq", r.Storage), where("filename_disk", "_eq", r.Key)}
	if r.ModifiedOn == "" {
		return allOf(append(same, isNull("modified_on"))...), nil
	}
	step := time.Millisecond
	if r.hasWholeSeconds() {
		step = time.Second
	}
	// A time that came without a zone goes back without one.
	for _, zone := range []string{"Z07:00", ""} {
		layout := "2006-01-02T15:04:05.999" + zone
		if modified, err := time.Parse(layout, r.ModifiedOn); err == nil {
			return allOf(append(same, where("modified_on", "_lt", modified.Add(step).Format(layout)))...), nil
		}
	}
	return nil, fmt.Errorf("its modified_on, %q, is not a time", r.ModifiedOn)
}

func (r record) hasWholeSeconds() bool { return !strings.Contains(r.ModifiedOn, ".") }
