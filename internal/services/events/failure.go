package events

// What follows a failed attempt, as Standard Webhooks advises.

import (
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"filedock/internal/tools/null"
	"filedock/internal/tools/retry"
	"filedock/internal/tools/text"
	"filedock/models"
)

const maxErrorLength = 300

var (
	deliveryBackoff = retry.Backoff{First: time.Second, Factor: 2, Longest: time.Hour}
	// A pause holds up every event, and one bad event can cause it, so it stays short.
	pauseBackoff = retry.Backoff{First: time.Second, Factor: 2, Longest: time.Minute}
)

// refusal is an answer other than 2xx.
type refusal struct {
	status     int
	retryAfter time.Duration
}

func (r refusal) Error() string { return fmt.Sprintf("the receiver answered %d", r.status) }

// isOverload reports whether the receiver wants fewer requests.
func (r refusal) isOverload() bool {
	switch r.status {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusGatewayTimeout:
		return true
	}
	return r.status == http.StatusServiceUnavailable && r.retryAfter > 0
}

// afterFailure schedules a delivery's next attempt, or gives it up.
func (l *Log) afterFailure(d models.Delivery, cause error) models.Delivery {
	// The cause can quote a receiver's bytes, which a database might refuse.
	quoted := strconv.QuoteToASCII(text.Truncate(cause.Error(), maxErrorLength))
	d.Attempts, d.DueOn, d.Error = d.Attempts+1, sql.Null[int64]{}, quoted[1:len(quoted)-1]
	answer, _ := errors.AsType[refusal](cause)
	if d.Attempts < int64(l.settings.MaxAttempts) && answer.status != http.StatusGone {
		d.DueOn = null.Of(l.now.Millis() + max(deliveryBackoff.Delay(int(d.Attempts)), answer.retryAfter).Milliseconds())
	}
	return d
}

// pauseAfter returns what an attempt's result, which may be nil, means for the
// webhook's other deliveries.
func (l *Log) pauseAfter(w *webhook, result error) models.WebhookPause {
	switch answer, _ := errors.AsType[refusal](result); {
	case answer.status == http.StatusGone:
		return models.WebhookDisabled
	case answer.isOverload():
		w.overloads++
		return models.WebhookPause(l.now.Millis() + max(pauseBackoff.Delay(w.overloads), answer.retryAfter).Milliseconds())
	}
	w.overloads = 0
	return models.WebhookActive
}
