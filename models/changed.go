package models

import "slices"

// Changed returns the names of the columns in which two versions of a record differ.
func Changed[R Record](before, after R) []string {
	return slices.DeleteFunc(slices.Clone(schemaOf(before).DBNames), func(name string) bool {
		return Get(before, name) == Get(after, name)
	})
}
