package models

import (
	"database/sql"
	"encoding/json"
)

// DerivedFile is a named companion of a file, such as a thumbnail. Its bytes never
// change.
type DerivedFile struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Size    int64  `json:"size"`
	SHA256  string `json:"sha256"`
	Storage string `json:"storage"`
	Key     string `json:"key"`
}

// Object returns where the derived file's bytes are.
func (d DerivedFile) Object() ObjectRef { return ObjectRef{d.Storage, d.Key} }

// ParseDerived reads the column Derived, which may be "", into a map by key.
func ParseDerived(stored string) map[string]DerivedFile {
	derived := map[string]DerivedFile{}
	// The error is safe to ignore: "" leaves the map empty, and any other value was
	// written by SetDerived.
	_ = json.Unmarshal([]byte(stored), &derived)
	return derived
}

// SetDerived stores the file's derived files.
func (f *File) SetDerived(derived map[string]DerivedFile) {
	// Text and integers always encode.
	encoded, _ := json.Marshal(derived)
	f.Derived = sql.Null[string]{V: string(encoded), Valid: len(derived) > 0}
}
