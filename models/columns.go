package models

import (
	"database/sql"
	"fmt"
	"reflect"
	"sync"

	"gorm.io/gorm/schema"

	"filedock/query"
)

// Record is a model that clients can query through a [query.Collection]. Each of
// its columns is either a field of that collection or tagged `catalogue:"-"`,
// which tells the tests that it is hidden from clients on purpose.
type Record interface {
	*File | *Folder | *User
}

var schemas sync.Map

func schemaOf[R Record](record R) *schema.Schema {
	parsed, err := schema.Parse(record, &schemas, naming)
	if err != nil {
		panic(err) // The models are fixed at compile time.
	}
	return parsed
}

func columnOf[R Record](record R, name string) reflect.Value {
	return reflect.ValueOf(record).Elem().FieldByIndex(schemaOf(record).FieldsByDBName[name].StructField.Index)
}

// Get returns a column of the record. It panics if there is none of that name.
func Get[R Record](record R, name string) query.Value { return valueOf(columnOf(record, name)) }

func valueOf(field reflect.Value) query.Value {
	// Boxing a pointer, unlike a value, does not allocate.
	switch column := field.Addr().Interface().(type) {
	case *string:
		return query.TextValue(*column)
	case *bool:
		return query.BoolValue(*column)
	case *int64:
		return query.IntValue(*column)
	case *sql.Null[string]:
		if column.Valid {
			return query.TextValue(column.V)
		}
	case *sql.Null[int64]:
		if column.Valid {
			return query.IntValue(column.V)
		}
	}
	return query.Value{}
}

// Set changes a column of the record. It panics if there is none of that name.
func Set[R Record](record R, name string, value query.Value) {
	assign(columnOf(record, name).Addr().Interface(), value)
}

// assign stores a value through a pointer to a record's field.
func assign(field any, value query.Value) {
	switch column := field.(type) {
	case *bool:
		*column = value.Int() != 0
	case *string:
		*column = value.Text()
	case *int64:
		*column = value.Int()
	case *sql.Null[string]:
		*column = sql.Null[string]{V: value.Text(), Valid: !value.IsNull()}
	case *sql.Null[int64]:
		*column = sql.Null[int64]{V: value.Int(), Valid: !value.IsNull()}
	default:
		panic(fmt.Sprintf("models: a %T cannot be set", field))
	}
}

// fits reports whether assign would keep the whole value.
func fits(field any, value query.Value) bool {
	switch field.(type) {
	case *string, *sql.Null[string]:
		return value.IsNull() || value == query.TextValue(value.Text())
	default:
		return value.IsNull() || value == query.IntValue(value.Int())
	}
}

// changedColumns returns the columns that differ, and always "id", because GORM
// does not treat an empty list as "no columns".
func changedColumns[R Record](before, after R) []string {
	changed := []string{"id"}
	for _, name := range schemaOf(before).DBNames {
		if !columnOf(before, name).Equal(columnOf(after, name)) {
			changed = append(changed, name)
		}
	}
	return changed
}
