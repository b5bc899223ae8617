package events

// What an operator sees of webhooks: the log, the metrics, and the failed deliveries.

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/tools/timestamp"
	"filedock/models"
)

const (
	maxFailuresShown = 100
	scrapeTimeout    = 3 * time.Second
)

// WebhookStatus describes a webhook and what it has not accepted.
type WebhookStatus struct {
	ID      string   `json:"id"`
	Origin  string   `json:"origin"`
	Events  []string `json:"events"`
	Pending int64    `json:"pending"`
	GivenUp int64    `json:"given_up"`
	// Disabled is set once the receiver has answered 410.
	Disabled bool `json:"disabled"`
	// PausedUntil is null unless the receiver has asked for fewer requests.
	PausedUntil *string   `json:"paused_until"`
	Failures    []Failure `json:"failures"`
}

// Failure is a delivery whose latest attempt failed.
type Failure struct {
	Event    Event  `json:"event"`
	Attempts int64  `json:"attempts"`
	Error    string `json:"error"`
	// NextAttempt is null once the delivery has been given up.
	NextAttempt *string `json:"next_attempt"`
}

// Webhooks describes each webhook, with its oldest failures.
func (l *Log) Webhooks(ctx context.Context) ([]WebhookStatus, error) {
	all := make([]WebhookStatus, len(l.webhooks))
	for i, w := range l.webhooks {
		var err error
		if all[i], err = l.status(ctx, w); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (l *Log) status(ctx context.Context, w *webhook) (WebhookStatus, error) {
	status := WebhookStatus{ID: w.id, Origin: w.origin, Events: w.Events, Failures: []Failure{}}
	failed, err := l.db.FailedDeliveries(ctx, w.id, maxFailuresShown)
	if err != nil {
		return status, err
	}
	for _, delivery := range failed {
		failure := Failure{Event: eventOf(delivery), Attempts: delivery.Attempts, Error: delivery.Error}
		if delivery.DueOn.Valid {
			failure.NextAttempt = showTime(delivery.DueOn.V)
		}
		status.Failures = append(status.Failures, failure)
	}
	pause, err := l.db.WebhookPause(ctx, w.id)
	if err != nil {
		return status, err
	}
	status.Disabled = pause == models.WebhookDisabled
	if !status.Disabled && pause.LastsAt(l.now.Millis()) {
		status.PausedUntil = showTime(int64(pause))
	}
	status.Pending, status.GivenUp, err = l.db.CountDeliveries(ctx, w.id)
	return status, err
}

func showTime(millis int64) *string { return new(string(timestamp.Append(nil, millis))) }

// Retry sends failed deliveries again, and returns how many. With a webhook's id or
// events' ids, it sends only those. It resumes the webhooks concerned, if they are paused
// or disabled.
func (l *Log) Retry(ctx context.Context, webhookID string, events []int64) (total int64, err error) {
	if len(events) > MaxPage {
		return 0, apierror.InvalidPayload.New(`"events" has more than the limit of %d ids. Leave it out to send all again.`, MaxPage)
	}
	chosen := slices.DeleteFunc(slices.Clone(l.webhooks), func(w *webhook) bool { return webhookID != "" && w.id != webhookID })
	if webhookID != "" && len(chosen) == 0 {
		return 0, apierror.InvalidPayload.New("No webhook has the id %.80q. GET /events/webhooks lists them.", webhookID).On("webhook")
	}
	err = database.Write(ctx, l.db, func(ctx context.Context, tx *models.Tx) error {
		tx.AfterCommit(l.wakeSenders)
		for _, w := range chosen {
			count, err := tx.RetryDeliveries(ctx, w.id, events)
			if err == nil && (count > 0 || events == nil) {
				err = tx.SetWebhookPause(ctx, w.id, models.WebhookActive)
			}
			if err != nil {
				return err
			}
			total += count
		}
		return nil
	})
	return total, err
}

// report logs one line for a round's failures, so that a dead receiver does not flood the log.
func (l *Log) report(ctx context.Context, w *webhook, outcome round) {
	failed := outcome.failed
	l.attempts.WithLabelValues(w.id, "accepted").Add(float64(len(outcome.accepted)))
	l.attempts.WithLabelValues(w.id, "failed").Add(float64(len(failed)))
	if len(failed) == 0 {
		return
	}
	level, message, example := slog.LevelWarn, "webhook delivery failed; it will be retried", failed[0]
	if last := slices.IndexFunc(failed, func(d models.Delivery) bool { return !d.DueOn.Valid }); last >= 0 {
		level, message, example = slog.LevelError, "webhook delivery failed, and was given up", failed[last]
	}
	if outcome.pause == models.WebhookDisabled {
		message, example = "webhook disabled, because its receiver is gone; POST /events/webhooks/retry enables it", failed[len(failed)-1]
	}
	l.log.Log(ctx, level, message, "webhook", w.id, "origin", w.origin, "count", len(failed), "event", example.Event, "error", example.Error)
}

func newAttemptCounter() *prometheus.CounterVec {
	return prometheus.NewCounterVec(prometheus.CounterOpts{Name: "filedock_webhook_attempts_total", Help: "Attempts to deliver an event."},
		[]string{"webhook", "outcome"})
}

// Collectors returns the webhooks' figures for Prometheus.
func (l *Log) Collectors() []prometheus.Collector {
	return []prometheus.Collector{l.attempts, backlog{l}}
}

type backlog struct{ *Log }

var backlogDescription = prometheus.NewDesc("filedock_webhook_deliveries", "Events that a webhook has not accepted.", []string{"webhook", "state"}, nil)

func (backlog) Describe(out chan<- *prometheus.Desc) { out <- backlogDescription }

// Collect leaves the figures out while the database is down, which has a metric of its own.
func (b backlog) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	for _, w := range b.webhooks {
		pending, givenUp, err := b.db.CountDeliveries(ctx, w.id)
		if err != nil {
			return
		}
		out <- prometheus.MustNewConstMetric(backlogDescription, prometheus.GaugeValue, float64(pending), w.id, "pending")
		out <- prometheus.MustNewConstMetric(backlogDescription, prometheus.GaugeValue, float64(givenUp), w.id, "given_up")
	}
}
