package events

import (
	"context"
	"errors"
	"slices"
	"time"

	"filedock/internal/apierror"
	"filedock/models"
)

const (
	// FromOldest is the cursor of a consumer that has read nothing yet.
	FromOldest = -1
	// MaxPage is the most events that one request returns.
	MaxPage = 1000
	// deliveryRetention bounds the queue of a receiver that never comes back.
	deliveryRetention = 30 * 24 * time.Hour
)

// After returns up to limit of the events that follow a cursor, in commit order. It
// fails rather than skip one.
func (l *Log) After(ctx context.Context, cursor int64, limit int) ([]Event, error) {
	if !l.settings.Enabled {
		return nil, apierror.Forbidden.New("This server keeps no events. Set EVENTS_ENABLED=true.")
	}
	stored, err := l.db.EventsAfter(ctx, cursor, limit)
	if err != nil {
		return nil, err
	}
	// The range is read second, so that an expiry in between is noticed.
	switch expired, latest, err := l.db.EventRange(ctx); {
	case err != nil:
		return nil, err
	case cursor != FromOldest && cursor < expired:
		return nil, apierror.CursorExpired.New("The events up to %d are older than EVENTS_TTL, and are gone. "+
			"Read the current state again, and continue with after=%[1]d.", expired)
	case cursor > latest:
		return nil, apierror.InvalidQuery.New(`"after" is past the latest event, %d. If the database was restored from a backup, read the current state again.`, latest)
	}
	shown := make([]Event, len(stored))
	for i, event := range stored {
		shown[i] = show(event)
	}
	return shown, nil
}

// RemoveExpired removes the events that are older than EVENTS_TTL, and deliveries
// that are a month old.
func (l *Log) RemoveExpired(ctx context.Context) error {
	dropped, err := l.db.ForgetDeliveries(ctx, l.now.Millis()-deliveryRetention.Milliseconds())
	if dropped > 0 {
		l.log.ErrorContext(ctx, "webhook deliveries dropped after 30 days", "count", dropped)
	}
	return errors.Join(err, l.removeExpiredEvents(ctx))
}

// removeExpiredEvents removes only from the start of the log, so that what is left has
// no gap even if the servers' clocks differ.
func (l *Log) removeExpiredEvents(ctx context.Context) error {
	cutOff := l.now.Millis() - l.settings.TTL.Milliseconds()
	// The first page is one event, because mostly none has expired.
	for size := 1; ; size = MaxPage {
		page, err := l.db.EventsAfter(ctx, FromOldest, size)
		if fresh := slices.IndexFunc(page, func(event models.Event) bool { return event.CreatedOn >= cutOff }); fresh >= 0 {
			page = page[:fresh]
		}
		if len(page) == 0 {
			return err
		}
		if err := l.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error { return tx.ExpireEvents(ctx, page[len(page)-1].ID) }); err != nil {
			return err
		}
	}
}
