package query

// Dialect is the SQL of one database, as templates for [fmt.Sprintf]. All
// dialects give the same answers.
type Dialect struct {
	// The number of a bound value of each form.
	textPlaceholder, integerPlaceholder, floatPlaceholder string

	limit       string // a bound limit, which may be Unlimited, and offset
	ascending   string // a sort key, nulls first
	descending  string // a sort key, nulls last
	titleStart  string // the part of a title that is indexed; "" for all of it
	inTexts     string // a value, and a bound JSON array of strings
	inNumbers   string // a value, and a bound JSON array of numbers
	orderedKeys string // a bound JSON array of ids, as a table k(key, value)

	fold     string // text
	position string // text, and the part to find in it
	suffix   string // text, and a length
	matches  string // text, and a bound pattern
	pattern  func(re2 string) string

	searchIndex string // a bound query; selects the seq of files
	searchQuery func(needle string) string

	dateParts map[string]string // a stored time

	toJSON      string // a number or text; NULL for NULL
	arrayLength string // a JSON column
	jsonPath    func(steps []string, bind func(Value) string) string
	jsonValue   string // a JSON column and a path; JSON text, or NULL for null
	jsonText    string // the same; a string, "true" or "false", or else NULL
	jsonNumber  string // the same; a number, or else NULL
	jsonHas     string // the same, and a condition on e.value for some element of an array
}
