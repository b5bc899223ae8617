package query

import (
	"database/sql/driver"
	"fmt"
)

type valueForm uint8

const (
	nullForm valueForm = iota
	integerForm
	floatForm
	textForm
)

// Value is one cell: null, an integer, a float or text. The zero Value is null,
// and Values can be compared with ==.
type Value struct {
	form    valueForm
	integer int64
	float   float64
	text    string
}

// TextValue returns a Value that holds text.
func TextValue(text string) Value { return Value{form: textForm, text: text} }

// IntValue returns a Value that holds an integer.
func IntValue(integer int64) Value { return Value{form: integerForm, integer: integer} }

// BoolValue returns the Value of a Boolean field.
func BoolValue(truth bool) Value {
	if truth {
		return IntValue(1)
	}
	return IntValue(0)
}

func floatValue(float float64) Value { return Value{form: floatForm, float: float} }

// IsNull reports whether the cell is null.
func (v Value) IsNull() bool { return v.form == nullForm }

// Text returns the text, or "".
func (v Value) Text() string { return v.text }

// Int returns the integer, or 0.
func (v Value) Int() int64 { return v.integer }

// Float returns the float and true if the cell holds one.
func (v Value) Float() (float64, bool) { return v.float, v.form == floatForm }

// Scan implements [database/sql.Scanner].
func (v *Value) Scan(source any) error {
	switch cell := source.(type) {
	case nil:
		*v = Value{}
	case string:
		*v = TextValue(cell)
	case int64:
		*v = IntValue(cell)
	case float64:
		*v = floatValue(cell)
	case []byte:
		*v = TextValue(string(cell))
	case bool:
		*v = BoolValue(cell)
	default:
		return fmt.Errorf("query: cannot scan a %T", source)
	}
	return nil
}

// Value implements [driver.Valuer].
func (v Value) Value() (driver.Value, error) {
	switch v.form {
	case integerForm:
		return v.integer, nil
	case floatForm:
		return v.float, nil
	case textForm:
		return v.text, nil
	default:
		return nil, nil
	}
}
