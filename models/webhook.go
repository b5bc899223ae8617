package models

import (
	"context"
	"math"
	"strconv"
)

// WebhookPause is the time, in milliseconds, before which a webhook must be sent nothing.
type WebhookPause int64

const (
	// WebhookActive is the pause of a webhook that never had one.
	WebhookActive WebhookPause = 0
	// WebhookDisabled is a pause that never ends by itself.
	WebhookDisabled WebhookPause = math.MaxInt64
)

// LastsAt reports whether the pause has not ended at a time.
func (p WebhookPause) LastsAt(millis int64) bool { return int64(p) > millis }

func pauseName(webhook string) string { return "webhook " + webhook + " paused until" }

// WebhookPause returns a webhook's latest pause.
func (r Reader) WebhookPause(ctx context.Context, webhook string) (WebhookPause, error) {
	stored, err := r.value(ctx, pauseName(webhook))
	if stored == "" {
		return WebhookActive, err
	}
	until, err := strconv.ParseInt(stored, 10, 64)
	return WebhookPause(until), err
}

// SetWebhookPause replaces a webhook's pause.
func (tx *Tx) SetWebhookPause(ctx context.Context, webhook string, pause WebhookPause) error {
	return tx.setValue(ctx, pauseName(webhook), strconv.FormatInt(int64(pause), 10))
}
