// Package placeholders makes the ThumbHash of each picture, in the background so
// that uploads do not wait for it. It decides only when one is made: package
// assets computes it, and package library saves it.
package placeholders

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/assets"
	"filedock/internal/downloads"
	"filedock/internal/flight"
	"filedock/internal/library"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

const (
	// Placeholders are made once no upload has arrived for uploadPause. If uploads
	// never pause, one is made every longestWait.
	uploadPause = 200 * time.Millisecond
	longestWait = 2 * time.Second
	// pollInterval is how soon failures are retried, and other servers' uploads noticed.
	pollInterval = time.Minute
	batchSize    = 100
	// A read that selects the field waits for up to maxOnDemand placeholders, and
	// for at most onDemandTimeout.
	maxOnDemand     = 8
	onDemandTimeout = 5 * time.Second
)

// Maker is safe for concurrent use.
type Maker struct {
	db      *models.DB
	assets  *assets.Service
	library *library.Library
	log     *slog.Logger
	running flight.Group[struct{}]
}

// New returns a Maker.
func New(db *models.DB, assets *assets.Service, library *library.Library, log *slog.Logger) *Maker {
	return &Maker{db: db, assets: assets, library: library, log: log}
}

// Run makes the missing placeholders until ctx ends. The database says which are
// missing, so a restart loses none.
func (m *Maker) Run(ctx context.Context) {
	for ctx.Err() == nil {
		made, err := m.makeBatch(ctx)
		if err != nil && ctx.Err() == nil {
			m.log.WarnContext(ctx, "placeholders left for later", "error", err)
		}
		if made > 0 {
			continue
		}
		select {
		case <-m.library.Uploaded():
			m.waitForPause(ctx)
		case <-time.After(pollInterval):
		case <-ctx.Done():
		}
	}
}

// makeBatch goes on after a failure, and returns the last one.
func (m *Maker) makeBatch(ctx context.Context) (made int, err error) {
	ids, err := m.db.FilesAwaitingThumbhash(ctx, batchSize)
	for _, id := range ids {
		m.waitForPause(ctx)
		if failure := m.makeOne(ctx, id); failure != nil {
			err = failure
		} else {
			made++
		}
	}
	return made, err
}

func (m *Maker) waitForPause(ctx context.Context) {
	deadline := time.Now().Add(longestWait)
	for time.Since(m.library.LastUpload()) < uploadPause && time.Now().Before(deadline) && ctx.Err() == nil {
		time.Sleep(uploadPause / 4)
	}
}

// MakeFor makes the placeholders that a query is about to read, if they are few,
// so that a client that asks right after an upload does not get null. Failures are
// left for Run to retry.
func (m *Maker) MakeFor(ctx context.Context, q *query.Query) {
	if !q.Selects(query.Files, "thumbhash") {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, onDemandTimeout)
	defer cancel()
	ids := q.Keys()
	if ids == nil || q.Collection() != query.Files {
		ids, _ = m.db.FilesAwaitingThumbhash(ctx, maxOnDemand+1)
	}
	if len(ids) > maxOnDemand {
		return
	}
	for _, id := range ids {
		_ = m.makeOne(ctx, id)
	}
}

func (m *Maker) makeOne(ctx context.Context, id string) error {
	_, err := m.running.Do(ctx, id, func(ctx context.Context) (struct{}, error) {
		file, err := m.db.File(ctx, id)
		if err != nil || !file.ThumbhashDue {
			return struct{}{}, err
		}
		thumbhash, err := m.assets.Placeholder(ctx, downloads.Describe(file))
		// A picture that is damaged, too large or missing gets none, and is not tried again.
		if err != nil && !errors.Is(err, apierror.IllegalTransformation) && !errors.Is(err, storage.ErrNotFound) {
			return struct{}{}, err
		}
		return struct{}{}, m.library.SavePlaceholder(ctx, file, thumbhash)
	})
	if errors.Is(err, models.ErrNotFound) {
		return nil
	}
	return err
}
