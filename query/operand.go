package query

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// source is one use of a table in a statement: the queried table (the root), or
// one joined through a relation. Every relation is to-one, so each is a LEFT JOIN.
type source struct {
	collection *Collection
	alias      string
	parent     *source
	via        *Field
	depth      int
	// restriction, if set, hides the related rows that do not meet it.
	restriction *subquery
	children    map[joinKey]*source
}

// joinKey identifies a join that can be shared. Access rules and clients never
// share one, because only a client's join hides rows.
type joinKey struct {
	relation     *Field
	inAccessRule bool
}

// subquery is a filter with a root of its own.
type subquery struct {
	root   *source
	filter group
}

func (p *parser) newRoot(collection *Collection) *source {
	p.sources++
	return &source{collection: collection, alias: "t" + strconv.Itoa(p.sources)}
}

// follow returns the source that joins a relation. Calls without a restriction
// share one join.
func (p *parser) follow(from *source, relation *Field, restriction *subquery) (*source, error) {
	key, isShared := joinKey{relation, p.inAccessRule}, restriction == nil
	if shared := from.children[key]; shared != nil && isShared {
		return shared, nil
	}
	switch {
	case relation.Relation == nil && relation.Kind == JSON:
		return nil, invalid("%q is not a relation: reach inside it with json(%s,path).", relation.Name, relation.Name)
	case relation.Relation == nil:
		return nil, invalid("%q is not a relation, so it has no fields of its own.", relation.Name)
	case from.depth >= maxRelationDepth:
		return nil, invalid("The query follows relations deeper than the limit of %d.", maxRelationDepth)
	case p.sources > maxRelations:
		return nil, invalid("The query uses more than the limit of %d relations.", maxRelations)
	}
	restriction, err := p.restrict(relation, restriction)
	if err != nil {
		return nil, err
	}
	next := p.newRoot(relation.Relation)
	next.parent, next.via, next.depth, next.restriction = from, relation, from.depth+1, restriction
	if isShared {
		if from.children == nil {
			from.children = map[joinKey]*source{}
		}
		from.children[key] = next
	}
	return next, nil
}

func (s *source) field(name string) (*Field, error) {
	if field := s.collection.Field(name); field != nil {
		return field, nil
	}
	return nil, unknownField(s.collection, name)
}

func (s *source) id() operand { return operand{source: s, field: s.collection.Field("id")} }

// operand is a field of a source, perhaps passed through a function.
type operand struct {
	source *source
	field  *Field
	call
}

// call is a function applied to a field: year(...), count(...) or json(..., path).
type call struct {
	function string
	// path is the second argument of json, as keys and "[n]" separated by dots.
	path string
}

var dateParts = []string{"year", "month", "week", "day", "weekday", "hour", "minute", "second"}

func (o operand) kind() Kind {
	switch o.function {
	case "":
		return o.field.Kind
	case "json":
		return JSON
	default:
		return Integer
	}
}

// key returns the key under which the result of applying c to the named field
// appears.
func (c call) key(name string) string {
	switch c.function {
	case "":
		return name
	case "json":
		return name + "_" + strings.NewReplacer(".", "_", "[", "", "]", "").Replace(c.path) + "_json"
	default:
		return name + "_" + c.function
	}
}

func (c call) apply(from *source, field *Field) (operand, error) {
	if field.inputs != nil {
		return operand{}, invalid("%q is worked out for each answer, so it can only be selected.", field.Name)
	}
	fits := c.function == ""
	switch field.Kind {
	case Time:
		fits = fits || slices.Contains(dateParts, c.function)
	case Tags, JSON:
		fits = fits || c.function == "count" || c.function == "json"
	default:
	}
	if !fits {
		return operand{}, invalid("The function %.80q cannot be applied to %q. Dates take %s; tags and metadata take count and json.",
			c.function, field.Name, strings.Join(dateParts, ", "))
	}
	return operand{from, field, c}, nil
}

// expression is a field reference, parsed but not yet checked against the
// catalogue: folder.parent.name or year(uploaded_on).
type expression struct {
	names []string
	call
}

func parseExpression(written string) (expression, error) {
	names := splitOutsideParentheses(written, '.')
	last := len(names) - 1
	function, arguments, isCall := strings.Cut(names[last], "(")
	if !isCall {
		return expression{names: names}, nil
	}
	arguments, closed := strings.CutSuffix(arguments, ")")
	target, path, hasPath := strings.Cut(arguments, ",")
	function = strings.TrimSpace(function)
	if !closed || function == "" || hasPath != (function == "json") {
		return expression{}, invalid("%.80q is not a valid call: write function(field) or json(field,path).", written)
	}
	parsed := expression{append(names[:last], splitOutsideParentheses(target, '.')...), call{function: function}}
	if hasPath {
		path = strings.TrimPrefix(strings.TrimSpace(path), "$")
		parsed.path = strings.TrimPrefix(strings.ReplaceAll(path, "[", ".["), ".")
		if len(path) > maxPatternLength || !jsonPathPattern.MatchString(parsed.path+".") {
			return expression{}, invalid("%.80q is not a valid JSON path: write keys and indexes, as in iptc.keywords[0].", path)
		}
	}
	return parsed, nil
}

var jsonPathPattern = regexp.MustCompile(`^((\[\d{1,9}\]|[^.\[\]"\\*?\x00-\x1f]+)\.)+$`)

// operand resolves a field reference from the client, joining the relations that
// it passes through.
func (p *parser) operand(from *source, written string) (operand, error) {
	parsed, err := parseExpression(written)
	if err != nil {
		return operand{}, err
	}
	for i := 0; ; i++ {
		field, err := from.field(parsed.names[i])
		if err != nil {
			return operand{}, err
		}
		if i == len(parsed.names)-1 {
			return parsed.apply(from, field)
		}
		if from, err = p.follow(from, field, nil); err != nil {
			return operand{}, err
		}
	}
}
