// Package payload parses what clients write (JSON, form fields and tus metadata)
// and validates it against the field catalogue. It must not touch the database or
// check who the caller is.
package payload

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/apierror"
	"filedock/query"
)

// maxNesting bounds a chain such as {"folder": {"parent": {"parent": ...}}}.
const maxNesting = 10

// A user's password and token are left out of the catalogue, so that no query can
// read them. They can still be written, so this package handles them by name.
const (
	Password = "password"
	Token    = "token"

	maxSecretLength = 1024
	// directusMask is what Directus returns in place of a secret. A client that sends
	// it back leaves the secret unchanged.
	directusMask = `"**********"`
)

// Item holds the validated fields that a client sent for one record. Unknown and
// server-owned fields are dropped, so a client can send back a whole object as it
// read it.
type Item struct {
	// ID is "" if the client gave none.
	ID     string
	Values map[string]query.Value
	// Related holds the relations that were given as objects.
	Related map[string]Item
}

// Has reports whether the client set the field, even to null.
func (i Item) Has(name string) bool {
	_, isValue := i.Values[name]
	_, isRelated := i.Related[name]
	return isValue || isRelated
}

// Text returns the field's text, or "".
func (i Item) Text(name string) string { return i.Values[name].Text() }

// Clone returns an Item whose Values can be changed freely.
func (i Item) Clone() Item {
	values := make(map[string]query.Value, len(i.Values))
	maps.Copy(values, i.Values)
	return Item{i.ID, values, i.Related}
}

// FromJSON parses one JSON object. Empty data is treated as an empty object.
func FromJSON(collection *query.Collection, data json.RawMessage) (Item, error) {
	return fromJSON(collection, data, 0)
}

func fromJSON(collection *query.Collection, data json.RawMessage, depth int) (Item, error) {
	item := Item{Values: map[string]query.Value{}, Related: map[string]Item{}}
	var members map[string]json.RawMessage
	if len(data) > 0 && json.Unmarshal(data, &members) != nil {
		return item, apierror.InvalidPayload.New("Each item of %s must be a JSON object.", collection.Name())
	}
	if depth > maxNesting {
		return item, apierror.InvalidPayload.New("Related items nest deeper than the limit of %d.", maxNesting)
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if err := item.set(collection, name, members[name], depth); err != nil {
			return item, err
		}
	}
	return item, nil
}

func (i *Item) set(collection *query.Collection, name string, raw json.RawMessage, depth int) (err error) {
	field := collection.Field(name)
	// A profile form sends "" for a secret that was left alone. Only null removes one.
	if collection == query.Users && (name == Password || name == Token) && string(raw) != directusMask && string(raw) != `""` {
		field = &query.Field{Name: name, Kind: query.Text, Writer: query.Client, MaxLength: maxSecretLength}
	}
	if collection == query.Users && field != nil && field.Relation != nil {
		raw = idOf(raw)
	}
	switch {
	case name == "id" && !isNull(raw) && string(raw) != `""`:
		i.ID, err = IDFromJSON(raw)
	case field == nil || field.Writer == query.Server:
	case field.Relation != nil && bytes.HasPrefix(raw, []byte("{")):
		var related Item
		related, err = fromJSON(field.Relation, raw, depth+1)
		// Assign the id of a new related record here, so that a batch update creates it
		// once rather than once per updated record.
		related.ID = cmp.Or(related.ID, uuid.NewString())
		i.Related[name] = related
	default:
		i.Values[name], err = convert(field, raw)
	}
	return err
}

// idOf reduces a related object to its id.
func idOf(raw json.RawMessage) json.RawMessage {
	var related struct{ ID json.RawMessage }
	if json.Unmarshal(raw, &related) == nil && related.ID != nil {
		return related.ID
	}
	return raw
}

// ID validates a UUID and returns it in lower case, as it is stored. A malformed
// id is a 403, as in Directus.
func ID(written string) (string, error) {
	if len(written) != 36 || uuid.Validate(written) != nil {
		return "", apierror.Forbidden.New("%.80q is not a valid id: ids are UUIDs.", written)
	}
	return strings.ToLower(written), nil
}

// IDFromJSON is ID for a JSON value.
func IDFromJSON(raw json.RawMessage) (string, error) {
	written, _ := scalarText(raw)
	return ID(written)
}
