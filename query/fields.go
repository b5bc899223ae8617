package query

import (
	"iter"
	"slices"
)

// Fields returns the collection's fields, in catalogue order.
func (c *Collection) Fields() iter.Seq[*Field] { return slices.Values(c.fields) }
