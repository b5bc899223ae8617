package models

import (
	"context"
	"database/sql"
)

// Delivery is an event that a webhook has not accepted yet.
type Delivery struct {
	Webhook string `gorm:"primaryKey"`
	// Event, Type, CreatedOn and Data are a copy of the event.
	Event     int64 `gorm:"primaryKey;autoIncrement:false"`
	Type      string
	CreatedOn int64
	Data      string

	Attempts int64
	// DueOn is the earliest time for the next attempt, or null if there will be none.
	DueOn sql.Null[int64]
	// Error says why the latest attempt failed.
	Error string
}

// DueDeliveries returns up to limit of a webhook's deliveries that are due at a time.
// First attempts come first, in the order of the events.
func (r Reader) DueDeliveries(ctx context.Context, webhook string, millis int64, limit int) (due []Delivery, err error) {
	err = r.orm.WithContext(ctx).Where("webhook = ? AND due_on <= ?", webhook, millis).Order("due_on, event").Limit(limit).Find(&due).Error
	return due, err
}

// FailedDeliveries returns up to limit of a webhook's deliveries that have failed at
// least once, in the order of the events.
func (r Reader) FailedDeliveries(ctx context.Context, webhook string, limit int) (failed []Delivery, err error) {
	err = r.orm.WithContext(ctx).Where("webhook = ? AND attempts > 0", webhook).Order("event").Limit(limit).Find(&failed).Error
	return failed, err
}

// CountDeliveries returns how many of a webhook's deliveries will be attempted, and
// how many have been given up.
func (r Reader) CountDeliveries(ctx context.Context, webhook string) (pending, givenUp int64, err error) {
	err = r.lookUp(ctx, "SELECT count(due_on), count(*) - count(due_on) FROM filedock_deliveries WHERE webhook = $1", []any{webhook}, &pending, &givenUp)
	return pending, givenUp, err
}

// UpdateDelivery records a failed attempt.
func (tx *Tx) UpdateDelivery(ctx context.Context, d Delivery) error {
	return tx.execLater(ctx, queuedStatement{
		sql:  "UPDATE filedock_deliveries SET attempts = $1, due_on = $2, error = $3 WHERE webhook = $4 AND event = $5",
		args: []any{d.Attempts, d.DueOn, d.Error, d.Webhook, d.Event},
	})
}

// DeleteDelivery removes a delivery that has been accepted.
func (tx *Tx) DeleteDelivery(ctx context.Context, d Delivery) error {
	return tx.execLater(ctx, queuedStatement{sql: "DELETE FROM filedock_deliveries WHERE webhook = $1 AND event = $2", args: []any{d.Webhook, d.Event}})
}

// RetryDeliveries makes a webhook's failed deliveries due now, with all their
// attempts ahead of them. Unless events is nil, it takes only those of these events.
func (tx *Tx) RetryDeliveries(ctx context.Context, webhook string, events []int64) (int64, error) {
	failed := tx.orm.WithContext(ctx).Model(&Delivery{}).Where("webhook = ? AND attempts > 0", webhook)
	if events != nil {
		failed = failed.Where("event IN ?", events)
	}
	result := failed.Updates(map[string]any{"attempts": 0, "due_on": 0})
	return result.RowsAffected, result.Error
}

// ForgetDeliveries removes the deliveries of events from before a time, and returns
// how many there were.
func (db *DB) ForgetDeliveries(ctx context.Context, millis int64) (removed int64, err error) {
	const old = "created_on < ?"
	if found, err := has[Delivery](ctx, db.Reader, old, millis); !found {
		return 0, err
	}
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		result := tx.orm.WithContext(ctx).Where(old, millis).Delete(&Delivery{})
		removed = result.RowsAffected
		return result.Error
	})
	return removed, err
}
