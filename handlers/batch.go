package handlers

import (
	"bytes"
	"encoding/json"

	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/query"
)

// selector is how a body picks items.
type selector struct {
	Keys  []json.RawMessage `json:"keys"`
	Query json.RawMessage   `json:"query"`
}

func (s selector) ids() ([]string, error) {
	ids := make([]string, len(s.Keys))
	for i, key := range s.Keys {
		var err error
		if ids[i], err = payload.IDFromJSON(key); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

func isObject(data json.RawMessage) bool { return bytes.HasPrefix(data, []byte("{")) }

func (r *request) searchQuery(collection *query.Collection) (*query.Query, error) {
	data, err := r.json()
	if err != nil {
		return nil, err
	}
	picked, err := decodeEnvelope[selector](data, `an object with "query" or "keys"`)
	if err != nil {
		return nil, err
	}
	var params query.Params
	if picked.Query != nil {
		if params, err = query.FromJSON(picked.Query); err != nil {
			return nil, err
		}
	}
	q, err := r.query(collection, params)
	if err != nil || picked.Keys == nil {
		return q, err
	}
	ids, err := picked.ids()
	return q.Among(ids), err
}

func (r *request) target(collection *query.Collection, picked selector) (target edits.Target, err error) {
	if (picked.Keys != nil) == isObject(picked.Query) {
		return target, apierror.InvalidPayload.New(`The body must be a list, or an object with either a list "keys" or an object "query".`)
	}
	if picked.Keys != nil {
		target.IDs, err = picked.ids()
		return target, err
	}
	params, err := query.FromJSON(picked.Query)
	if err == nil {
		err = params.CheckNames()
	}
	if err == nil {
		err = params.CheckNotBlank()
	}
	if err == nil {
		target.Query, err = r.parse(collection, params)
	}
	return target, err
}

func (r *request) deletionTarget(collection *query.Collection) (edits.Target, error) {
	data, err := r.json()
	var picked selector
	if isList(data) {
		picked.Keys, err = decodeEnvelope[[]json.RawMessage](data, "a list of ids")
	} else if err == nil {
		picked, err = decodeEnvelope[selector](data, `a list of ids, or an object with "keys" or "query"`)
	}
	if err != nil {
		return edits.Target{}, err
	}
	return r.target(collection, picked)
}

func (r *request) editBatch(collection *query.Collection) ([]edits.Edit, error) {
	data, err := r.json()
	if err != nil {
		return nil, err
	}
	if isList(data) {
		return editsOfItems(collection, data)
	}
	envelope, err := decodeEnvelope[struct {
		selector
		Data json.RawMessage `json:"data"`
	}](data, `a list of items, or an object with "data" and either "keys" or "query"`)
	if err != nil {
		return nil, err
	}
	var edit edits.Edit
	if edit.Target, err = r.target(collection, envelope.selector); err != nil {
		return nil, err
	}
	if !isObject(envelope.Data) {
		return nil, apierror.InvalidPayload.New(`The body needs an object "data" with the values to set.`)
	}
	edit.Fields, err = payload.FromJSON(collection, envelope.Data)
	return []edits.Edit{edit}, err
}

func editsOfItems(collection *query.Collection, data json.RawMessage) ([]edits.Edit, error) {
	items, err := itemList(collection, data)
	batch := make([]edits.Edit, len(items))
	for i, item := range items {
		if item.ID == "" {
			return nil, apierror.InvalidPayload.New(`Item %d of the list has no "id".`, i+1).On("id")
		}
		batch[i] = edits.Edit{Target: edits.Target{IDs: []string{item.ID}}, Fields: item}
	}
	return batch, err
}

// itemList reads a list of items, or one item as a list of one.
func itemList(collection *query.Collection, data json.RawMessage) ([]payload.Item, error) {
	entries := []json.RawMessage{data}
	var err error
	if isList(data) {
		entries, err = decodeEnvelope[[]json.RawMessage](data, "a list of items")
	}
	items := make([]payload.Item, len(entries))
	for i := 0; i < len(entries) && err == nil; i++ {
		items[i], err = payload.FromJSON(collection, entries[i])
	}
	if err != nil {
		return nil, err
	}
	return items, nil
}
