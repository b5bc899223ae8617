package query

import "sync"

// Kind is the type of a field or of a result column.
type Kind uint8

// The kinds, with the [Value] that carries each.
const (
	Text    Kind = iota + 1 // text
	UUID                    // text, in lower case
	Integer                 // integer
	Number                  // integer or float
	Time                    // integer: milliseconds since 1970, UTC
	Tags                    // text: a JSON array of strings
	JSON                    // text: any JSON value
	Boolean                 // integer: 0 or 1
)

// Writer says who may set a field.
type Writer uint8

// The writers.
const (
	Server Writer = iota // a client's value is ignored
	Client
	Admin
)

// Field describes one field of a collection. Callers only read it.
type Field struct {
	Name   string
	Kind   Kind
	Writer Writer
	// Required fields cannot be set to null.
	Required bool
	// MaxLength limits text, in characters.
	MaxLength int
	// Relation is the collection whose id this field holds, if any.
	Relation *Collection

	// extra fields are not in Directus, so "*" leaves them out.
	extra bool
	// alwaysNull fields exist for compatibility and have no column.
	alwaysNull bool
	// indexed fields of files have an index of their own, and one within each
	// folder, so a page sorted by one of them can be read without sorting the table.
	indexed bool
	// inputs is set for a computed field, which has no column of its own. It lists the
	// columns from which the value is computed.
	inputs []string
}

// Collection is a table that clients can query. Its fields are the only names
// that reach SQL, so a column that it leaves out cannot be selected, filtered,
// sorted, searched or aggregated.
type Collection struct {
	name  string
	table string
	// tagTable is set for the collections of files, which also have search_text.
	tagTable string
	fields   []*Field
	byName   map[string]*Field
	// everything returns a shared query, which must be copied before it is changed.
	everything func() *Query
}

// Name returns the collection's name in routes, such as "files".
func (c *Collection) Name() string { return c.name }

// Field returns the field with this name, or nil.
func (c *Collection) Field(name string) *Field { return c.byName[name] }

func (c *Collection) define(fields ...*Field) {
	c.fields, c.byName = fields, make(map[string]*Field, len(fields))
	for _, field := range fields {
		c.byName[field.Name] = field
	}
	c.everything = sync.OnceValue(func() *Query { return selectEverything(c) })
}

// searched reports whether the search parameter looks at the field.
func (f *Field) searched() bool { return !f.extra && !f.alwaysNull }

// IsExtra reports whether the field is an addition of Filedock's that Directus
// does not have.
func (f *Field) IsExtra() bool { return f.extra }
