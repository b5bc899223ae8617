// Package library keeps records and stored bytes in step. Every change to a
// file or folder passes through it, whichever route it came by.
//
// docs/architecture.md explains the order of writes that makes a crash safe.
package library

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/fetch"
	"filedock/internal/imaging"
	"filedock/models"
	"filedock/query"
)

// Library is safe for concurrent use.
type Library struct {
	db        *models.DB
	accounts  *access.Accounts
	locations []Location
	settings  config.Config
	fetcher   *fetch.Client
	images    *imaging.Renderer
	log       *slog.Logger

	queries, streams           slots
	healthChecks               flights[[]Check]
	renders                    flights[rendered]
	hashings                   flights[struct{}]
	finishes                   flights[*models.Resumable]
	importsDue, thumbhashesDue chan struct{}
	lastUpload                 atomic.Int64
}

// New returns a Library whose first location is the default.
func New(db *models.DB, accounts *access.Accounts, locations []Location, images *imaging.Renderer, settings config.Config, log *slog.Logger) *Library {
	return &Library{
		db: db, accounts: accounts, locations: locations, images: images, settings: settings, log: log,
		thumbhashesDue: make(chan struct{}, 1), importsDue: make(chan struct{}, 1),
		fetcher: fetch.New(settings.Import, settings.Server.InactivityTimeout),
		queries: make(slots, readShare(db)), streams: make(slots, readShare(db)),
	}
}

// Images returns what parses and renders transformations.
func (l *Library) Images() *imaging.Renderer { return l.images }

// Totals counts what the library holds.
func (l *Library) Totals(ctx context.Context) (models.Totals, error) { return l.db.Totals(ctx) }

// write is models.DB.Write with its failures put in a client's terms.
func (l *Library) write(ctx context.Context, change func(context.Context, *models.Tx) error) error {
	switch err := l.db.Write(ctx, change); {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, models.ErrFull):
		return apierror.InsufficientStorage.New("The database's disk is full, so nothing was changed.").Because(err)
	case errors.Is(err, models.ErrInDoubt):
		return apierror.Unavailable.New("The database could not confirm the change. Check for it before you try again.").Because(err)
	default:
		return apierror.Default(err, apierror.Unavailable.New("The database refused the change, so nothing was changed. Try again later."))
	}
}

// NoSuchItem is the answer for a missing item. As in Directus it is the same as
// for a forbidden one, so that ids cannot be probed.
func NoSuchItem(collection *query.Collection, id string) error {
	return apierror.Forbidden.New("The item %s does not exist in %s, or you may not access it.", id, collection.Name()).Because(models.ErrNotFound)
}

func orNoSuchItem(err error, collection *query.Collection, id string) error {
	if errors.Is(err, models.ErrNotFound) && !errors.Is(err, apierror.Forbidden) {
		return NoSuchItem(collection, id)
	}
	return err
}

func idTaken(collection *query.Collection, id string) error {
	return apierror.NotUnique.New("The id %s is taken in %s. Leave it out, or use PATCH to change that item.", id, collection.Name()).On("id")
}

func some[T any](value T) sql.Null[T] { return sql.Null[T]{V: value, Valid: true} }

// nonZero is null for a zero value.
func nonZero[T comparable](value T) sql.Null[T] {
	var zero T
	return sql.Null[T]{V: value, Valid: value != zero}
}

func now() int64 { return time.Now().UnixMilli() }

// signal wakes a background loop, or leaves word for when it next looks.
func signal(due chan<- struct{}) {
	select {
	case due <- struct{}{}:
	default:
	}
}
