// Package library makes every change to files and folders: ingest, replace,
// move, edit and delete, with their permission checks and quotas. It keeps
// records and stored bytes in step, whichever route or command asked.
//
// It serves nothing and lists nothing. It stores bytes only through package
// objects, and writes records only through package changes.
package library

import (
	"context"
	"encoding/json"
	"log/slog"
	"sync/atomic"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/library/changes"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/locations"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/poll"
	"filedock/models"
	"filedock/query"
)

// Options holds what a Library depends on.
type Options struct {
	DB        *models.DB
	Objects   *objects.Store
	Locations locations.Set
	// Accounts gives the quota of each role.
	Accounts *access.Accounts
	Resolver edits.Resolver
	Settings config.Files
	Prober   Prober
	// Forget, which may be nil, is told the id of a file whose contents are going.
	Forget func(id string)
	// Observe, which may be nil, is told of every change inside its transaction.
	Observe changes.Observer
	Now     clock.Clock
	Log     *slog.Logger
}

// Library is safe for concurrent use.
type Library struct {
	db        *models.DB
	objects   *objects.Store
	locations locations.Set
	quotas    quotas
	resolver  edits.Resolver
	settings  config.Files
	prober    Prober
	forget    func(id string)
	observe   changes.Observer
	now       clock.Clock
	log       *slog.Logger

	uploaded   poll.Signal
	lastUpload atomic.Int64
}

// New returns a Library.
func New(o Options) *Library {
	return &Library{
		db: o.DB, objects: o.Objects, locations: o.Locations, quotas: quotas{o.Accounts}, resolver: o.Resolver, settings: o.Settings,
		prober: o.Prober, forget: o.Forget, observe: o.Observe, now: o.Now, log: o.Log, uploaded: poll.NewSignal(),
	}
}

// Uploaded returns a channel that has a value whenever there has been an upload
// since it was last read. It is for a single receiver.
func (l *Library) Uploaded() <-chan struct{} { return l.uploaded }

// LastUpload returns when this process last committed an upload.
func (l *Library) LastUpload() time.Time { return time.UnixMilli(l.lastUpload.Load()) }

func (l *Library) noteUpload() {
	l.lastUpload.Store(time.Now().UnixMilli())
	l.uploaded.Wake()
}

// writableFile returns a file that the caller may update.
func writableFile(ctx context.Context, db models.Reader, caller access.Caller, id string) (*models.File, error) {
	if err := caller.Permit(ctx, db, access.Update, query.Files, id); err != nil {
		return nil, err
	}
	file, err := db.File(ctx, id)
	return file, access.OrNoSuchItem(err, query.Files, id)
}

func checkIDFree(ctx context.Context, db models.Reader, id string) error {
	switch taken, err := db.HasFile(ctx, id); {
	case err != nil:
		return err
	case taken:
		return edits.IDTaken(query.Files, id)
	}
	isTrashed, err := db.IsTrashed(ctx, id)
	if isTrashed {
		return apierror.NotUnique.New("The id %s belongs to a file in the trash. Restore that file, purge it, or leave the id out.", id).On("id")
	}
	return err
}

func maxLength(field string) int { return query.Files.Field(field).MaxLength }

// encodeJSON is for text, integers and JSON that has been checked, which always encode.
func encodeJSON[T any](value T) string {
	encoded, _ := json.Marshal(value)
	return string(encoded)
}
