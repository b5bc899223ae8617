package migrate

import (
	"context"
	"encoding/json"
	"net/url"
	"strconv"
	"strings"

	"filedock/internal/tools/apiclient"
)

// item is a record as Directus gives it, with any custom fields.
type item map[string]json.RawMessage

// text returns a string or a number as text, and anything else as "".
func (i item) text(name string) string {
	var text string
	var number json.Number
	if json.Unmarshal(i[name], &text) != nil && json.Unmarshal(i[name], &number) == nil {
		return number.String()
	}
	return text
}

// key returns a field that holds an id, in the form that is stored here.
func (i item) key(name string) string { return strings.ToLower(i.text(name)) }

func (i item) id() string { return i.key("id") }

// eachPage visits exactly once every item that stays in the collection during the
// run, and returns the ids that it saw.
//
// Directus cannot filter for ids past a given one, and a delete would make plain
// offsets skip an item. So each page must begin with an item that has been seen,
// and if it does not, the reading steps back.
func (m *migration) eachPage(ctx context.Context, path string, visit func([]item) error) (seen map[string]bool, err error) {
	seen = map[string]bool{}
	for offset := 0; ; {
		page, err := apiclient.Get[[]item](ctx, m.source, path,
			url.Values{"fields": {"*"}, "sort": {"id"}, "limit": {strconv.Itoa(m.pageSize)}, "offset": {strconv.Itoa(offset)}})
		if err != nil {
			return seen, err
		}
		if offset > 0 && (len(page) == 0 || !seen[page[0].id()]) {
			offset = max(0, offset-m.pageSize/2)
			continue
		}
		var fresh []item
		for _, record := range page {
			if !seen[record.id()] {
				seen[record.id()], fresh = true, append(fresh, record)
			}
		}
		if err := visit(fresh); err != nil || len(page) < 2 {
			return seen, err
		}
		offset += len(page) - 1
	}
}
