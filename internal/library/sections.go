package library

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"filedock/metadata"
)

// keepAllowed applies FILE_METADATA_ALLOW_LIST, whose entries are in lower case.
func keepAllowed(sections map[string]metadata.Section, allowed []string) {
	if slices.Contains(allowed, "*") {
		return
	}
	for name, section := range sections {
		maps.DeleteFunc(section, func(key string, _ json.RawMessage) bool {
			return !slices.Contains(allowed, name+".*") && !slices.Contains(allowed, name+"."+strings.ToLower(key))
		})
		if len(section) == 0 {
			delete(sections, name)
		}
	}
}

// editMetadata changes the keys of a metadata object. Any other JSON value is a
// client's own, and is left alone.
func editMetadata(stored sql.Null[string], edit func(map[string]json.RawMessage)) sql.Null[string] {
	keys := map[string]json.RawMessage{}
	if stored.Valid && json.Unmarshal([]byte(stored.V), &keys) != nil {
		return stored
	}
	if edit(keys); len(keys) == 0 {
		return sql.Null[string]{}
	}
	// The values were all decoded from JSON.
	encoded, _ := json.Marshal(keys)
	return some(string(encoded))
}

// withoutSections leaves the keys that a client added.
func withoutSections(stored sql.Null[string]) sql.Null[string] {
	return editMetadata(stored, func(keys map[string]json.RawMessage) {
		for _, name := range metadata.SectionNames() {
			delete(keys, name)
		}
	})
}

// withSections adds the sections that are not there already.
func withSections(stored sql.Null[string], sections map[string]metadata.Section) sql.Null[string] {
	if len(sections) == 0 {
		return stored
	}
	return editMetadata(stored, func(keys map[string]json.RawMessage) {
		for name, section := range sections {
			if keys[name] == nil {
				keys[name], _ = json.Marshal(section)
			}
		}
	})
}

// withMissingSections adds to stored the sections of other, and the values inside
// them, that it lacks.
func withMissingSections(stored, other sql.Null[string]) sql.Null[string] {
	var offered map[string]json.RawMessage
	if json.Unmarshal([]byte(other.V), &offered) != nil {
		return stored
	}
	merged := editMetadata(stored, func(keys map[string]json.RawMessage) {
		for _, name := range metadata.SectionNames() {
			// Decoding into a map overrides the keys that it has already.
			var section metadata.Section
			if json.Unmarshal(offered[name], &section) == nil && (keys[name] == nil || json.Unmarshal(keys[name], &section) == nil) {
				keys[name], _ = json.Marshal(section)
			}
		}
	})
	return cmp.Or(merged, stored)
}
