package harness

import (
	"fmt"
)

// Event is an entry of the log, or the body of a webhook.
type Event struct {
	ID   int64
	Type string
	Data struct {
		ID, User, File, Error string
		Fields                []string
		Trashed               bool
	}
}

// EventsAfter reads the log to its end.
func (c Client) EventsAfter(cursor int64) (all []Event) {
	c.TB.Helper()
	for {
		page := DataOf[[]Event](c.Get(fmt.Sprint("/events?limit=1000&after=", cursor)))
		if len(page) == 0 {
			return all
		}
		all, cursor = append(all, page...), page[len(page)-1].ID
	}
}
