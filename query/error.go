package query

import "fmt"

// The limits of the query language. docs/query.md lists them for users.
const (
	maxNesting       = 64
	maxValues        = 50_000
	maxListLength    = 25_000
	maxConditions    = 1000
	maxRelationDepth = 10
	maxRelations     = 48
	maxColumns       = 1000
	maxSortKeys      = 32
	maxPatternLength = 1024
)

// Error is a mistake in a client's query. Its message is safe to show to that
// client.
type Error struct {
	Message string
	// UnknownField is set when the query names a field that is not in the
	// catalogue or may not be read, which Directus treats as forbidden rather than invalid.
	UnknownField bool
}

func (e *Error) Error() string { return e.Message }

// invalid returns an [*Error]. Callers format the client's text with %.80q to
// truncate it.
func invalid(format string, args ...any) error {
	return &Error{Message: fmt.Sprintf(format, args...)}
}

func unknownField(collection *Collection, name string) error {
	return &Error{
		Message:      fmt.Sprintf("The field %.80q does not exist in %s, or you may not read it.", name, collection.name),
		UnknownField: true,
	}
}
