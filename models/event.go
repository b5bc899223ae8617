package models

import (
	"context"
	"fmt"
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

// EventRange says which cursors lead on without missing an event.
type EventRange struct {
	// Expired is the highest id that has been removed, and Latest the highest that has
	// been committed. Either is 0 if there is none.
	Expired, Latest int64
	// The ids above LostAfter, and up to LostThrough, may have been given to events that
	// the restore of a backup has undone.
	LostAfter, LostThrough int64
}

// The names under which those are stored.
const (
	expiredEvents     = "events expired through"
	eventsLostAfter   = "events lost after"
	eventsLostThrough = "events lost through"
)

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

// EventRange returns the range as of one commit.
func (r Reader) EventRange(ctx context.Context) (ids EventRange, err error) {
	const value = "coalesce((SELECT CAST(value AS BIGINT) FROM filedock_values WHERE name = $%d), 0)"
	err = r.lookUp(ctx, fmt.Sprintf("SELECT coalesce((SELECT max(id) FROM filedock_events), 0), "+value+", "+value+", "+value, 1, 2, 3),
		[]any{expiredEvents, eventsLostAfter, eventsLostThrough}, &ids.Latest, &ids.Expired, &ids.LostAfter, &ids.LostThrough)
	ids.Latest = max(ids.Latest, ids.Expired)
	return ids, err
}

// SkipEventIDs is for an SQLite database that has been restored from a backup. Consumers
// may have seen later events, so new ones must not get the same ids. Those then start
// after the given id.
func (db *DB) SkipEventIDs(ctx context.Context, through int64) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		ids, err := tx.EventRange(ctx)
		if err != nil {
			return err
		}
		through = max(through, ids.Latest)
		if _, err := tx.exec(ctx, "DELETE FROM sqlite_sequence WHERE name = 'filedock_events'; INSERT INTO sqlite_sequence VALUES ('filedock_events', $1)", through); err != nil {
			return err
		}
		if err := tx.setValue(ctx, eventsLostAfter, strconv.FormatInt(ids.Latest, 10)); err != nil {
			return err
		}
		return tx.setValue(ctx, eventsLostThrough, strconv.FormatInt(through, 10))
	})
}

// ExpireEvents removes the events up to and including an id.
func (tx *Tx) ExpireEvents(ctx context.Context, through int64) error {
	removal := tx.orm.WithContext(ctx).Where("id <= ?", through).Delete(&Event{})
	// Another server may have removed these, and later ones, already.
	if removal.RowsAffected == 0 {
		return removal.Error
	}
	return tx.setValue(ctx, expiredEvents, strconv.FormatInt(through, 10))
}
