package models

import (
	"reflect"
	"sync"

	"filedock/query"
)

// searchedFields holds, by kind, the indexes in File of the fields that the
// search parameter looks at: those of the catalogue that are not extra. They are
// in the order of the struct, which is the order in stored search text.
var searchedFields = sync.OnceValue(func() map[query.Kind][]int {
	indexes := map[query.Kind][]int{}
	for _, column := range schemaOf(&File{}).Fields {
		if field := query.Files.Field(column.DBName); field != nil && !field.IsExtra() {
			indexes[field.Kind] = append(indexes[field.Kind], column.StructField.Index[0])
		}
	}
	return indexes
})

// searchedTexts returns the text fields that go into SearchText, with "" for null.
func (f *File) searchedTexts() []string {
	record, indexes := reflect.ValueOf(f).Elem(), searchedFields()[query.Text]
	texts := make([]string, len(indexes))
	for i, index := range indexes {
		texts[i] = valueOf(record.Field(index)).Text()
	}
	return texts
}

// searchedNumbers returns the integer fields that the search index holds beside
// SearchText. On SQLite, the view filedock_file_terms must list the same columns.
func (f *File) searchedNumbers() []query.Value {
	record, indexes := reflect.ValueOf(f).Elem(), searchedFields()[query.Integer]
	numbers := make([]query.Value, len(indexes))
	for i, index := range indexes {
		numbers[i] = valueOf(record.Field(index))
	}
	return numbers
}
