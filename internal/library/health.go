package library

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/google/uuid"

	"filedock/models"
	"filedock/storage"
)

const healthTimeout = 10 * time.Second

// Check is the result of trying one dependency.
type Check struct {
	// Location is "" for the database.
	Location string
	Took     time.Duration
	Err      error
}

// Health reads and writes the database and every location. Callers that overlap
// share one run, since anyone may ask and each run syncs the disk.
func (l *Library) Health(ctx context.Context) ([]Check, error) {
	return l.healthChecks.do(ctx, "", func(ctx context.Context) ([]Check, error) {
		ctx, cancel := context.WithTimeout(ctx, healthTimeout)
		defer cancel()
		checks := []Check{l.check(ctx, "", l.probeDatabase)}
		for _, location := range l.locations {
			checks = append(checks, l.check(ctx, location.Name, func(ctx context.Context) error { return l.probeLocation(ctx, location) }))
		}
		return checks, nil
	})
}

func (l *Library) check(ctx context.Context, location string, probe func(context.Context) error) Check {
	start := time.Now()
	err := probe(ctx)
	if err != nil {
		l.log.ErrorContext(ctx, "health check failed", "location", location, "error", err)
	}
	return Check{location, time.Since(start), err}
}

func (l *Library) probeDatabase(ctx context.Context) error {
	if _, err := l.db.HasUsers(ctx); err != nil {
		return err
	}
	job, ref := l.db.StartJob(), models.ObjectRef{Storage: l.locations[0].Name, Key: probeKey()}
	defer job.End()
	return l.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		_, err := tx.Hold(ctx, job, ref)
		return errors.Join(err, tx.Release(ctx, job, ref))
	})
}

func (l *Library) probeLocation(ctx context.Context, location Location) error {
	c, ref := l.newCustody(), models.ObjectRef{Storage: location.Name, Key: probeKey()}
	defer c.end(ctx)
	if err := c.reserve(ctx, ref, ""); err != nil {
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

func probeKey() string { return "health-" + uuid.NewString() }
