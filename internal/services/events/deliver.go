package events

import (
	"context"
	"sync"
	"time"

	"filedock/internal/tools/poll"
	"filedock/models"
)

const (
	// pollInterval is how soon retries, and other processes' events, are noticed.
	pollInterval = time.Second
	// The outcomes of a round of attempts share one commit. A crash repeats that round.
	roundSize = 100
	roundTime = time.Second
)

// Deliver sends events to the webhooks until ctx ends. Each webhook has a sender of
// its own, on one server at a time.
func (l *Log) Deliver(ctx context.Context) {
	holder := l.db.NewHolder()
	defer holder.End()
	var senders sync.WaitGroup
	for _, w := range l.webhooks {
		senders.Go(func() { l.keepSending(ctx, holder, w) })
	}
	senders.Wait()
}

func (l *Log) wakeSenders() {
	for _, w := range l.webhooks {
		w.committed.Wake()
	}
}

func (l *Log) keepSending(ctx context.Context, holder models.Holder, w *webhook) {
	poll.Run(ctx, pollInterval, w.committed, func() bool {
		attempted, err := l.sendRound(ctx, holder, w)
		if err != nil && ctx.Err() == nil {
			l.log.WarnContext(ctx, "webhook deliveries left for later", "webhook", w.id, "error", err)
		}
		return attempted > 0 && err == nil
	})
}

// round is the outcome of a round of attempts.
type round struct {
	accepted, failed []models.Delivery
	pause            models.WebhookPause
}

// sendRound attempts the deliveries that are due, and then records the outcomes.
func (l *Log) sendRound(ctx context.Context, holder models.Holder, w *webhook) (attempted int, err error) {
	if pause, err := l.db.WebhookPause(ctx, w.id); err != nil || pause.LastsAt(l.now.Millis()) {
		return 0, err
	}
	due, err := l.db.DueDeliveries(ctx, w.id, l.now.Millis(), roundSize)
	if len(due) == 0 {
		return 0, err
	}
	if isSender, err := l.db.Claim(ctx, holder, "webhook "+w.id); !isSender {
		return 0, err
	}
	outcome := l.attempt(ctx, w, due)
	l.report(ctx, w, outcome)
	return len(outcome.accepted) + len(outcome.failed), l.save(context.WithoutCancel(ctx), w, outcome)
}

// attempt sends deliveries one after another, until the round's time is up or the
// receiver wants a pause.
func (l *Log) attempt(ctx context.Context, w *webhook, due []models.Delivery) (outcome round) {
	began := time.Now()
	for _, delivery := range due {
		err := w.post(ctx, eventOf(delivery), l.settings.Timeout)
		if err != nil && ctx.Err() != nil {
			break // An attempt that a shutdown interrupted does not count.
		}
		if err == nil {
			outcome.accepted = append(outcome.accepted, delivery)
		} else {
			outcome.failed = append(outcome.failed, l.afterFailure(delivery, err))
		}
		outcome.pause = l.pauseAfter(w, err)
		if outcome.pause != models.WebhookActive || time.Since(began) >= roundTime {
			break
		}
	}
	return outcome
}

func eventOf(d models.Delivery) Event {
	return show(models.Event{ID: d.Event, Type: d.Type, CreatedOn: d.CreatedOn, Data: d.Data})
}

func (l *Log) save(ctx context.Context, w *webhook, outcome round) error {
	return l.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		tx.Pipeline()
		for _, delivery := range outcome.accepted {
			if err := tx.DeleteDelivery(ctx, delivery); err != nil {
				return err
			}
		}
		for _, delivery := range outcome.failed {
			if err := tx.UpdateDelivery(ctx, delivery); err != nil {
				return err
			}
		}
		if outcome.pause == models.WebhookActive {
			return nil
		}
		return tx.SetWebhookPause(ctx, w.id, outcome.pause)
	})
}
