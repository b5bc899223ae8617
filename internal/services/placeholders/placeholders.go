// Package placeholders makes the ThumbHash of each file that has a preview, in the background so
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
	"filedock/internal/imaging/workers"
	"filedock/internal/library"
	"filedock/internal/services/downloads"
	"filedock/internal/tools/flight"
	"filedock/internal/tools/poll"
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
	running flight.Group[bool]
}

// New returns a Maker.
func New(db *models.DB, assets *assets.Service, library *library.Library, log *slog.Logger) *Maker {
	return &Maker{db: db, assets: assets, library: library, log: log}
}

// Run makes the missing placeholders until ctx ends. The database says which are
// missing, so a restart loses none.
func (m *Maker) Run(ctx context.Context) {
	poll.Run(ctx, pollInterval, m.library.Uploaded(), func() bool {
		// Otherwise each upload of a burst would cause a query.
		m.waitForPause(ctx)
		made, err := m.makeBatch(ctx)
		if err != nil && ctx.Err() == nil {
			m.log.WarnContext(ctx, "placeholders left for later", "error", err)
		}
		return made > 0
	})
}

// makeBatch goes on after a failure, and returns the last one.
func (m *Maker) makeBatch(ctx context.Context) (made int, err error) {
	ids, err := m.db.FilesAwaitingThumbhash(ctx, batchSize)
	for _, id := range ids {
		m.waitForPause(ctx)
		if _, failure := m.Make(ctx, id); failure != nil {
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
	ids := q.Keys()
	if ids == nil || q.Collection() != query.Files {
		ids, _ = m.db.FilesAwaitingThumbhash(ctx, maxOnDemand+1)
	}
	if len(ids) == 0 || len(ids) > maxOnDemand {
		return
	}
	// The work goes on after the wait. If it were cancelled, a slow picture would be
	// started again by every listing, and never finished or given up.
	done := make(chan struct{})
	go func() {
		defer close(done)
		for _, id := range ids {
			_, _ = m.Make(context.WithoutCancel(ctx), id)
		}
	}()
	select {
	case <-done:
	case <-ctx.Done():
	case <-time.After(onDemandTimeout):
	}
}

// Make makes a file's placeholder if one is due, and reports whether the file got one.
func (m *Maker) Make(ctx context.Context, id string) (bool, error) {
	made, err := m.running.Do(ctx, id, func(ctx context.Context) (bool, error) {
		file, err := m.db.File(ctx, id)
		if err != nil || !file.ThumbhashDue {
			return false, err
		}
		thumbhash, preview, err := m.render(ctx, file)
		if err != nil {
			return false, err
		}
		return thumbhash != "", m.library.SavePlaceholder(ctx, file, thumbhash, preview)
	})
	if errors.Is(err, models.ErrNotFound) {
		return false, nil
	}
	return made, err
}

// render returns the placeholder, or "", and the file's new [models.File.Preview].
// It returns an error only if another try may succeed. Whatever else gets no
// placeholder is not decoded again, except by the reindex command.
func (m *Maker) render(ctx context.Context, file *models.File) (thumbhash string, preview int64, err error) {
	source := downloads.Describe(m.db, file)
	if hasTools, err := m.assets.CanPreview(ctx, source); !hasTools {
		return "", file.Preview, err
	}
	switch thumbhash, err = m.assets.Placeholder(ctx, source); {
	case err == nil:
		return thumbhash, models.PreviewPossible, nil
	case errors.Is(err, workers.ErrGaveUp), errors.Is(err, storage.ErrNotFound):
		// A less busy machine may yet manage the preview, and the object may come back.
		return "", file.Preview, nil
	case errors.Is(err, apierror.IllegalTransformation), errors.Is(err, apierror.InvalidQuery):
		return "", models.PreviewImpossible, nil
	}
	return "", 0, err
}
