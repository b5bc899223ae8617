package check

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/google/uuid"

	"filedock/internal/library/objects"
	"filedock/internal/locations"
	"filedock/internal/tools/flight"
	"filedock/models"
	"filedock/storage"
)

const healthTimeout = 10 * time.Second

// Health tries the database and the storage locations. It is safe for concurrent use.
type Health struct {
	db        *models.DB
	objects   *objects.Store
	locations locations.Set
	log       *slog.Logger
	running   flight.Group[[]Result]
}

// NewHealth returns a Health.
func NewHealth(db *models.DB, objects *objects.Store, locations locations.Set, log *slog.Logger) *Health {
	return &Health{db: db, objects: objects, locations: locations, log: log}
}

// Result is the outcome of trying one dependency.
type Result struct {
	// Location is "" for the database.
	Location string
	Took     time.Duration
	Err      error
}

// Run reads and writes the database and every location. Callers that overlap
// share one run, since anyone may ask and each run syncs the disk.
//
// While a batch is being written it only reads: a probe that writes would wait for
// the batch, and could time out although nothing is wrong.
func (h *Health) Run(ctx context.Context) ([]Result, error) {
	return h.running.Do(ctx, "", func(ctx context.Context) ([]Result, error) {
		ctx, cancel := context.WithTimeout(ctx, healthTimeout)
		defer cancel()
		results := []Result{h.try(ctx, "", h.probeDatabase)}
		for _, location := range h.locations {
			results = append(results, h.try(ctx, location.Name, func(ctx context.Context) error { return h.probeLocation(ctx, location) }))
		}
		return results, nil
	})
}

func (h *Health) try(ctx context.Context, location string, probe func(context.Context) error) Result {
	start := time.Now()
	err := probe(ctx)
	if err != nil {
		h.log.ErrorContext(ctx, "health check failed", "location", location, "error", err)
	}
	return Result{location, time.Since(start), err}
}

func (h *Health) probeDatabase(ctx context.Context) error {
	if _, err := h.db.HasUsers(ctx); err != nil || h.db.IsBusyWithBatch(healthTimeout) {
		return err
	}
	holder, ref := h.db.NewHolder(), models.ObjectRef{Storage: h.locations.Default(), Key: probeKey()}
	defer holder.End()
	return h.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		// Adding a row and removing it again makes a real commit that leaves no trace.
		if _, err := tx.Hold(ctx, holder, ref); err != nil {
			return err
		}
		return tx.Release(ctx, holder, ref)
	})
}

func (h *Health) probeLocation(ctx context.Context, location locations.Location) error {
	if h.db.IsBusyWithBatch(healthTimeout) {
		return probeMissingKey(ctx, location)
	}
	lease, ref := h.objects.NewLease(), models.ObjectRef{Storage: location.Name, Key: probeKey()}
	defer lease.End(ctx)
	if err := lease.Reserve(ctx, ref); err != nil {
		return err
	}
	if err := location.Adapter.Put(ctx, ref.Key, strings.NewReader(ref.Key), storage.PutOptions{}); err != nil {
		return err
	}
	object, err := location.Adapter.Open(ctx, ref.Key)
	if err != nil {
		return err
	}
	defer object.Close()
	read, err := io.ReadAll(object)
	if err == nil && string(read) != ref.Key {
		return errors.New("storage returned other bytes than it was given")
	}
	return err
}

// probeMissingKey shows that a location answers, without the hold that a write needs.
func probeMissingKey(ctx context.Context, location locations.Location) error {
	object, err := location.Adapter.Open(ctx, probeKey())
	if errors.Is(err, storage.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return object.Close()
}

func probeKey() string { return "health-" + uuid.NewString() }
