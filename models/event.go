package models

import (
	"context"
	"strconv"
)

// Event is one entry of the event log. Ids rise in the order of the commits.
type Event struct {
	ID        int64
	Type      string
	CreatedOn int64
	// Data is JSON.
	Data string
}

// expiredEvents names the value that holds the highest id that has been removed.
const expiredEvents = "events expired through"

// AddEvent appends an event, and queues its delivery to the webhooks.
func (tx *Tx) AddEvent(ctx context.Context, event Event, webhooks []string) error {
	err := tx.execLater(ctx, queuedStatement{
		sql: "INSERT INTO filedock_events (type, created_on, data) VALUES ($1, $2, $3)", args: []any{event.Type, event.CreatedOn, event.Data},
	})
	for i := 0; i < len(webhooks) && err == nil; i++ {
		err = tx.execLater(ctx, queuedStatement{args: []any{webhooks[i]}, sql: `
			INSERT INTO filedock_deliveries (webhook, event, type, created_on, data, attempts, due_on, error)
			SELECT CAST($1 AS TEXT), id, type, created_on, data, 0, 0, '' FROM filedock_events ORDER BY id DESC LIMIT 1`})
	}
	return err
}

// EventsAfter returns up to limit events whose id is above the given one, in order.
func (r Reader) EventsAfter(ctx context.Context, id int64, limit int) (events []Event, err error) {
	err = r.orm.WithContext(ctx).Where("id > ?", id).Order("id").Limit(limit).Find(&events).Error
	return events, err
}

// EventRange returns the highest id that has expired, and the highest that has been
// committed. Either is 0 if there is none.
func (r Reader) EventRange(ctx context.Context) (expired, latest int64, err error) {
	err = r.lookUp(ctx, `SELECT coalesce((SELECT CAST(value AS BIGINT) FROM filedock_values WHERE name = $1), 0),
		coalesce((SELECT max(id) FROM filedock_events), 0)`, []any{expiredEvents}, &expired, &latest)
	return expired, max(expired, latest), err
}

// ExpireEvents removes the events up to and including an id.
func (tx *Tx) ExpireEvents(ctx context.Context, through int64) error {
	// Another server may have removed these, and later ones, already.
	if removed, err := tx.exec(ctx, "DELETE FROM filedock_events WHERE id <= $1", through); removed == 0 {
		return err
	}
	return tx.setValue(ctx, expiredEvents, strconv.FormatInt(through, 10))
}
