package payload

import (
	"encoding/json"
	"maps"
	"strings"

	"filedock/internal/apierror"
	"filedock/query"
)

// Form gathers the text fields of a multipart form that precede one file.
type Form struct {
	fields map[string][]string
	lists  map[string]bool
	object map[string]json.RawMessage
}

// AddObject records the members of the JSON object in the form's "data" part.
// Fields given to Add override them.
func (f *Form) AddObject(data string) error {
	if json.Unmarshal([]byte(data), &f.object) != nil {
		return apierror.InvalidPayload.New(`The part "data" must be a JSON object. To upload a JSON file, give its part another name.`)
	}
	return nil
}

// Add records a text field, ignoring names that are not file fields. The forms
// tags[]=a and tags[0]=a, which axios uses for lists, append to tags.
func (f *Form) Add(name, value string) {
	name, _, isItem := strings.Cut(name, "[")
	if query.Files.Field(name) == nil || isItem && query.Files.Field(name).Kind != query.Tags {
		return
	}
	if f.fields == nil {
		f.fields, f.lists = map[string][]string{}, map[string]bool{}
	}
	f.fields[name] = append(f.fields[name], value)
	f.lists[name] = isItem || len(f.fields[name]) > 1 && query.Files.Field(name).Kind == query.Tags
}

// Take returns the fields as an Item and empties the form.
func (f *Form) Take() (Item, error) {
	members := map[string]json.RawMessage{}
	maps.Copy(members, f.object)
	for name, values := range f.fields {
		switch last := values[len(values)-1]; {
		case f.lists[name]:
			members[name] = encode(values)
		case last == "null":
			members[name] = json.RawMessage("null")
		// FormData.append turns a missing JavaScript value into "undefined". Skip that,
		// and skip an empty value unless the field is text.
		case last != "undefined" && (last != "" || query.Files.Field(name).Kind == query.Text):
			members[name] = encode(last)
		}
	}
	*f = Form{}
	data, err := json.Marshal(members)
	if err != nil {
		return Item{}, err
	}
	return FromJSON(query.Files, data)
}
