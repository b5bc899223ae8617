// Package null builds the nullable values that records hold.
package null

import "database/sql"

// Of returns a value that is not null, even if it is zero.
func Of[T any](value T) sql.Null[T] { return sql.Null[T]{V: value, Valid: true} }

// IfZero returns null for a zero value, and otherwise the value.
func IfZero[T comparable](value T) sql.Null[T] {
	var zero T
	return sql.Null[T]{V: value, Valid: value != zero}
}
