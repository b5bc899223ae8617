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

// After returns up to limit of the events that follow a cursor, in commit order, and
// the id of the latest event of all. It fails rather than skip one.
func (l *Log) After(ctx context.Context, cursor int64, limit int) (page []Event, latest int64, err error) {
	if !l.settings.Enabled {
		return nil, 0, apierror.Forbidden.New("This server keeps no events. Set EVENTS_ENABLED=true.")
	}
	stored, err := l.db.EventsAfter(ctx, cursor, limit)
	if err != nil {
		return nil, 0, err
	}
	// The range is read second, so that an expiry in between is noticed.
	ids, err := l.db.EventRange(ctx)
	if err == nil {
		err = checkCursor(cursor, ids)
	}
	if err != nil {
		return nil, 0, err
	}
	page = make([]Event, len(stored))
	for i, event := range stored {
		page[i] = show(event)
	}
	return page, ids.Latest, nil
}

func checkCursor(cursor int64, ids models.EventRange) error {
	const remedy = " Read the current state again, and then continue with after=%d."
	switch {
	case cursor != FromOldest && cursor < ids.Expired:
		return apierror.CursorExpired.New("Some events after %d are older than EVENTS_TTL, and are gone."+remedy, cursor, ids.Latest)
	case cursor > ids.LostAfter && cursor <= ids.LostThrough:
		return apierror.CursorExpired.New("The library was restored from a backup, which has undone the event %d."+remedy, cursor, ids.Latest)
	case cursor > ids.Latest:
		return apierror.InvalidQuery.New(`"after" is past the latest event, %d.`, ids.Latest)
	}
	return nil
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
