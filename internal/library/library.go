// Package library keeps records and stored bytes in step. Every change to a
// file or folder passes through it, whichever route it came by.
//
// docs/architecture.md explains the order of writes that makes a crash safe.
package library

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/fetch"
	"filedock/internal/imaging"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// Location is a named place that stores objects.
type Location struct {
	Name    string
	Adapter storage.Adapter
}

// Library is safe for concurrent use.
type Library struct {
	db        *models.DB
	accounts  *access.Accounts
	locations []Location
	settings  config.Config
	fetcher   *fetch.Client
	images    *imaging.Renderer
	log       *slog.Logger

	queries, streams slots
	healthChecks     flights[[]Check]
	renders          flights[rendered]
	hashings         flights[struct{}]
	thumbhashesDue   chan struct{}
	lastUpload       atomic.Int64
}

// New returns a Library whose first location is the default.
func New(db *models.DB, accounts *access.Accounts, locations []Location, images *imaging.Renderer, settings config.Config, log *slog.Logger) *Library {
	return &Library{
		db: db, accounts: accounts, locations: locations, images: images, settings: settings, log: log, thumbhashesDue: make(chan struct{}, 1),
		fetcher: fetch.New(settings.Import, settings.Server.InactivityTimeout),
		queries: make(slots, maxQueries), streams: make(slots, maxStreams),
	}
}

// Images returns what parses and renders transformations.
func (l *Library) Images() *imaging.Renderer { return l.images }

// chooseLocation checks a name that a client gave. "" is the default.
func (l *Library) chooseLocation(name string) (string, error) {
	name = cmp.Or(name, l.locations[0].Name)
	names := make([]string, len(l.locations))
	for i, location := range l.locations {
		if names[i] = location.Name; location.Name == name {
			return name, nil
		}
	}
	return "", apierror.InvalidPayload.New("%.80q is not a storage location. There are: %s.", name, strings.Join(names, ", ")).On("storage")
}

// adapter returns the driver of a location that a record names.
func (l *Library) adapter(name string) (storage.Adapter, error) {
	for _, location := range l.locations {
		if location.Name == name {
			return location.Adapter, nil
		}
	}
	return nil, apierror.Unavailable.New("The storage location %q is no longer in STORAGE_LOCATIONS.", name)
}

// open keeps storage.ErrNotFound recognisable for its callers.
func (l *Library) open(ctx context.Context, ref models.ObjectRef) (storage.Object, error) {
	adapter, err := l.adapter(ref.Storage)
	if err != nil {
		return nil, err
	}
	object, err := adapter.Open(ctx, ref.Key)
	return object, storageFailure(ref.Storage, err)
}

func (l *Library) exists(ctx context.Context, ref models.ObjectRef) (bool, error) {
	object, err := l.open(ctx, ref)
	if errors.Is(err, storage.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return true, object.Close()
}

func storageFailure(location string, err error) error {
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, storage.ErrFull):
		return apierror.InsufficientStorage.New("The storage location %q is full, so nothing was stored.", location).Because(err)
	}
	return apierror.Default(err, apierror.Unavailable.New("The storage location %q is unavailable. Try again later.", location))
}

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
