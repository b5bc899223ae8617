// Package events owns the event log and its delivery to webhooks. An event is written
// in the transaction that makes its change, so the log has every commit and nothing
// else. The package changes no file, and no request ever waits for a receiver.
package events

import (
	"context"
	"encoding/json"
	"log/slog"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"filedock/internal/config"
	"filedock/internal/library/changes"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/timestamp"
	"filedock/models"
)

// Log is safe for concurrent use.
type Log struct {
	db       *models.DB
	settings config.Events
	webhooks []*webhook
	attempts *prometheus.CounterVec
	now      clock.Clock
	log      *slog.Logger
}

// New returns a Log.
func New(db *models.DB, settings config.Events, now clock.Clock, log *slog.Logger) *Log {
	l := &Log{db: db, settings: settings, attempts: newAttemptCounter(), now: now, log: log}
	for _, configured := range settings.Webhooks {
		l.webhooks = append(l.webhooks, newWebhook(configured))
	}
	return l
}

// Event is an event as consumers see it.
type Event struct {
	ID        int64           `json:"id"`
	Type      string          `json:"type"`
	Timestamp string          `json:"timestamp"`
	Data      json.RawMessage `json:"data"`
}

func show(event models.Event) Event {
	return Event{event.ID, event.Type, string(timestamp.Append(nil, event.CreatedOn)), json.RawMessage(event.Data)}
}

// data names things and never holds their values, so it cannot leak a secret.
type data struct {
	ID string `json:"id"`
	// User is null for the public, the command line and the server itself.
	User    *string  `json:"user"`
	Fields  []string `json:"fields"`
	Trashed bool     `json:"trashed,omitempty"`
	File    string   `json:"file,omitempty"`
	Error   string   `json:"error,omitempty"`
}

// RecordChange is a [changes.Observer].
func (l *Log) RecordChange(ctx context.Context, tx *models.Tx, change changes.Change) error {
	verb := string(change.Action)
	switch change.Detail {
	case changes.Rendered:
		return nil
	case changes.Uploaded:
		verb = "upload"
	case changes.Restored:
		verb = "restore"
	default:
	}
	return l.record(ctx, tx, change.Collection.Name()+"."+verb, change.UserID,
		data{ID: change.ID, Fields: change.Fields, Trashed: change.Detail == changes.Trashed})
}

// RecordImport records that a job has ended. It leaves out the error's message, which
// can quote the URL.
func (l *Log) RecordImport(ctx context.Context, tx *models.Tx, job *models.Import) error {
	return l.record(ctx, tx, "imports."+job.Status, job.Owner, data{ID: job.ID, File: job.File.V, Error: job.ErrorCode.V})
}

func (l *Log) record(ctx context.Context, tx *models.Tx, eventType, user string, about data) error {
	if about.Fields = append([]string{}, about.Fields...); user != "" {
		about.User = &user
	}
	encoded, err := json.Marshal(about)
	if err != nil {
		return err
	}
	var receivers []string
	for _, w := range l.webhooks {
		if slices.Contains(w.Events, eventType) {
			receivers = append(receivers, w.id)
		}
	}
	// Deleting a folder makes an event for each of its files.
	tx.Pipeline()
	tx.AfterCommit(l.wakeSenders)
	return tx.AddEvent(ctx, models.Event{Type: eventType, CreatedOn: l.now.Millis(), Data: string(encoded)}, receivers)
}
