package gateway

import (
	"encoding/json"
	"regexp"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

// maxGraphQLTokens bounds the parser's depth. It is ten times Directus's default limit.
const maxGraphQLTokens = 50_000

// object is a JSON object. Unlike a struct, it matches names exactly, as Directus does.
type object map[string]json.RawMessage

// parseObject returns nil for anything but an object.
func parseObject(encoded []byte) (o object) {
	_ = json.Unmarshal(encoded, &o)
	return o
}

// text returns "" unless the member is a string.
func (o object) text(name string) (text string) {
	_ = json.Unmarshal(o[name], &text)
	return text
}

// operation is what a GraphQL request asks Directus to run.
type operation struct {
	kind ast.Operation
	// fields are those at the top, with the fragments spread out.
	fields    []*ast.Field
	variables object
}

// parseOperation reads a request with the members query, operationName and variables.
func parseOperation(request object) (op operation, isValid bool) {
	document, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: request.text("query")}, maxGraphQLTokens)
	if err != nil {
		return operation{}, false
	}
	chosen := document.Operations.ForName(request.text("operationName"))
	if chosen == nil {
		return operation{}, false
	}
	fragments := map[string]ast.SelectionSet{}
	for _, fragment := range document.Fragments {
		fragments[fragment.Name] = fragment.SelectionSet
	}
	return operation{chosen.Operation, topFields(chosen.SelectionSet, fragments), parseObject(request["variables"])}, true
}

// topFields takes each fragment out of the map as it spreads it, which ends a cycle.
func topFields(selections ast.SelectionSet, fragments map[string]ast.SelectionSet) (fields []*ast.Field) {
	for _, selection := range selections {
		switch selection := selection.(type) {
		case *ast.Field:
			fields = append(fields, selection)
		case *ast.InlineFragment:
			fields = append(fields, topFields(selection.SelectionSet, fragments)...)
		case *ast.FragmentSpread:
			spread := fragments[selection.Name]
			delete(fragments, selection.Name)
			fields = append(fields, topFields(spread, fragments)...)
		}
	}
	return fields
}

var harmlessMutations = regexp.MustCompile(`^(__typename|auth_login|auth_password_request|users_register|utils_random_string|utils_hash_\w+)$`)

// writes returns the fields that may take access away or change a picture.
func (op operation) writes() []*ast.Field {
	if op.kind != ast.Mutation {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(op.fields), func(field *ast.Field) bool { return harmlessMutations.MatchString(field.Name) })
}

// argument returns the text of a field's argument, or "".
func (op operation) argument(field *ast.Field, name string) string {
	switch argument := field.Arguments.ForName(name); {
	case argument == nil:
		return ""
	case argument.Value.Kind == ast.Variable:
		return op.variables.text(argument.Value.Raw)
	default:
		return argument.Value.Raw
	}
}
