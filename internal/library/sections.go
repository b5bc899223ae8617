package library

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"filedock/internal/tools/null"
	"filedock/metadata"
)

// keepAllowed applies FILE_METADATA_ALLOW_LIST, whose entries are in lower case. A
// position in any section stays only if the list names it, or allows it in "gps".
func keepAllowed(sections map[string]metadata.Section, allowed []string) {
	if slices.Contains(allowed, "*") {
		return
	}
	names := func(section, key string) bool { return slices.Contains(allowed, section+"."+strings.ToLower(key)) }
	keepsPosition := func(key string) bool { return names("gps", "*") || names("gps", key) }
	for name, section := range sections {
		for key, value := range section {
			isAllowed := names(name, key) || names(name, "*") && (!positionName.MatchString(key) || keepsPosition(key))
			if section[key] = withoutPositions(value, keepsPosition); !isAllowed || section[key] == nil {
				delete(section, key)
			}
		}
		if len(section) == 0 {
			delete(sections, name)
		}
	}
}

// editMetadata changes the keys of a file's metadata. If a client has set the
// metadata to a JSON value that is not an object, it is left alone.
func editMetadata(stored sql.Null[string], edit func(map[string]json.RawMessage)) sql.Null[string] {
	keys := map[string]json.RawMessage{}
	if stored.Valid && json.Unmarshal([]byte(stored.V), &keys) != nil {
		return stored
	}
	edit(keys)
	if len(keys) == 0 {
		return sql.Null[string]{}
	}
	return null.Of(encodeJSON(keys))
}

// withoutSections removes the sections that were read from the bytes, such as
// "exif", and leaves the keys that a client added.
func withoutSections(stored sql.Null[string]) sql.Null[string] {
	return editMetadata(stored, func(keys map[string]json.RawMessage) {
		maps.DeleteFunc(keys, metadata.IsSection)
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

// withMissingSections merges the sections of other into stored. Where both have a
// value, stored wins.
func withMissingSections(stored, other sql.Null[string]) sql.Null[string] {
	var offered map[string]json.RawMessage
	if json.Unmarshal([]byte(other.V), &offered) != nil {
		return stored
	}
	merged := editMetadata(stored, func(keys map[string]json.RawMessage) {
		for _, name := range metadata.SectionNames() {
			if keys[name] != nil && !metadata.IsSection(name, keys[name]) {
				continue
			}
			// Decoding into a map overrides the keys that it has already.
			var section metadata.Section
			if json.Unmarshal(offered[name], &section) == nil && (keys[name] == nil || json.Unmarshal(keys[name], &section) == nil) {
				keys[name], _ = json.Marshal(section)
			}
		}
	})
	return cmp.Or(merged, stored)
}
