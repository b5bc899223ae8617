package query

// Dialect is the SQL of one database, as templates for [fmt.Sprintf]. The comment
// beside a template lists its arguments, and then its result. All dialects give
// the same answers.
type Dialect struct {
	// Placeholders for a bound value of each type. The argument is its position.
	textPlaceholder, integerPlaceholder, floatPlaceholder string

	limit       string // a bound limit (which may be Unlimited) and offset
	ascending   string // a sort key, nulls first
	descending  string // a sort key, nulls last
	titlePrefix string // a title; its indexed prefix. Empty if whole titles are indexed
	titleOrder  string // a title and an id; sort keys that give their order and suit the index. Empty likewise
	inTexts     string // a value, and a bound JSON array of strings
	inNumbers   string // a value, and a bound JSON array of numbers
	orderedKeys string // a bound JSON array of ids; a table k(key, value) of position and id

	// sortsByNullFolder is for a planner that does not see that "folder IS NULL" leaves
	// one value, as "folder = x" does.
	sortsByNullFolder bool
	// joinsTags is for a planner that turns a tag filter into a join by itself. Given
	// the candidates as well, it would count the tag's rarity twice.
	joinsTags bool

	fold     string // text; the text as searchindex.Fold returns it
	position string // text, and a substring; its position, or 0
	suffix   string // text, and a length
	matches  string // text, and a bound pattern
	pattern  func(re2 string) string

	searchIndex string // a bound searchQuery; selects the seq of each candidate file
	searchQuery func(needle string) string

	// fewRows wraps a SELECT that is known to give few rows, so that the planner
	// starts from them.
	fewRows string
	// usuallyTrue wraps a condition that removes few of the rows that other conditions
	// leave, so that the planner does not expect it to remove nearly all.
	usuallyTrue string

	dateParts map[string]string // a stored time

	toJSON      string // a number or text; NULL for NULL
	arrayLength string // a JSON column
	jsonPath    func(steps []string, bind func(Value) string) string
	jsonValue   string // a JSON column and a path; JSON text, or NULL for null
	jsonText    string // a JSON column and a path; a string, "true" or "false", or else NULL
	jsonNumber  string // a JSON column and a path; a number, or else NULL
	jsonHas     string // a JSON column, a path and a condition on e.value; whether an array element meets it
}
