package events

import (
	"context"
	"database/sql"
	"math/rand/v2"
	"strconv"
	"sync"
	"time"

	"filedock/internal/null"
	"filedock/internal/text"
	"filedock/models"
)

const (
	// pollInterval is how soon retries, and other processes' events, are noticed.
	pollInterval = time.Second
	// The outcomes of a round of attempts share one commit. A crash repeats that round.
	roundSize = 100
	roundTime = time.Second

	firstRetryDelay = time.Second
	maxRetryDelay   = time.Hour
	maxErrorLength  = 300
)

// Deliver sends events to the webhooks until ctx ends. Each webhook has a sender of
// its own, on one server at a time.
func (l *Log) Deliver(ctx context.Context) {
	lease := l.db.StartJob()
	defer lease.End()
	var senders sync.WaitGroup
	for _, w := range l.webhooks {
		senders.Go(func() { l.keepSending(ctx, lease, w) })
	}
	senders.Wait()
}

func (l *Log) wakeSenders() {
	for _, w := range l.webhooks {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
}

func (l *Log) keepSending(ctx context.Context, lease models.Job, w *webhook) {
	for ctx.Err() == nil {
		attempted, err := l.sendRound(ctx, lease, w)
		if err != nil && ctx.Err() == nil {
			l.log.WarnContext(ctx, "webhook deliveries left for later", "webhook", w.id, "error", err)
		}
		if attempted > 0 && err == nil {
			continue
		}
		select {
		case <-w.wake:
		case <-time.After(pollInterval):
		case <-ctx.Done():
		}
	}
}

// sendRound attempts the deliveries that are due, one after another, and then records
// the outcomes.
func (l *Log) sendRound(ctx context.Context, lease models.Job, w *webhook) (attempted int, err error) {
	due, err := l.db.DueDeliveries(ctx, w.id, l.now.Millis(), roundSize)
	if len(due) == 0 {
		return 0, err
	}
	if isSender, err := l.db.Claim(ctx, lease, "webhook "+w.id); !isSender {
		return 0, err
	}
	var accepted, failed []models.Delivery
	for began := time.Now(); attempted < len(due) && time.Since(began) < roundTime; attempted++ {
		delivery := due[attempted]
		err := w.post(ctx, eventOf(delivery), l.settings.Timeout)
		if err != nil && ctx.Err() != nil {
			break // An attempt that a shutdown interrupted does not count.
		}
		if err == nil {
			accepted = append(accepted, delivery)
		} else {
			failed = append(failed, l.afterFailure(delivery, err))
		}
	}
	l.report(ctx, w, accepted, failed)
	return attempted, l.saveOutcomes(context.WithoutCancel(ctx), accepted, failed)
}

func eventOf(d models.Delivery) Event {
	return show(models.Event{ID: d.Event, Type: d.Type, CreatedOn: d.CreatedOn, Data: d.Data})
}

// afterFailure doubles the wait each time. The jitter spreads out the deliveries that
// failed together.
func (l *Log) afterFailure(d models.Delivery, cause error) models.Delivery {
	// The cause can quote a receiver's bytes, which a database might refuse.
	quoted := strconv.QuoteToASCII(text.Truncate(cause.Error(), maxErrorLength))
	d.Attempts, d.DueOn, d.Error = d.Attempts+1, sql.Null[int64]{}, quoted[1:len(quoted)-1]
	if d.Attempts < int64(l.settings.MaxAttempts) {
		delay := min(firstRetryDelay<<min(d.Attempts-1, 20), maxRetryDelay)
		d.DueOn = null.Of(l.now.Millis() + (delay + rand.N(delay/8)).Milliseconds())
	}
	return d
}

func (l *Log) saveOutcomes(ctx context.Context, accepted, failed []models.Delivery) error {
	return l.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		tx.Pipeline()
		for _, delivery := range accepted {
			if err := tx.DeleteDelivery(ctx, delivery); err != nil {
				return err
			}
		}
		for _, delivery := range failed {
			if err := tx.UpdateDelivery(ctx, delivery); err != nil {
				return err
			}
		}
		return nil
	})
}
