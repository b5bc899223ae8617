// Package objects writes stored objects and is the only code that removes them.
// It owns key reservations, leases and the sweep. It does not know what a file
// is, and never changes a file's record.
//
// An object is loose while no record refers to it. Every loose object has a row
// in the database from before its first byte is written until storage confirms
// its removal, so a crash at any point leaves nothing that the sweep cannot find.
// docs/architecture.md shows the order of the writes.
package objects

import (
	"log/slog"

	"filedock/internal/locations"
	"filedock/models"
)

// Store hands out leases and sweeps. It is safe for concurrent use.
type Store struct {
	db        *models.DB
	locations locations.Set
	log       *slog.Logger
}

// NewStore returns a Store that tracks its loose objects in db.
func NewStore(db *models.DB, locations locations.Set, log *slog.Logger) *Store {
	return &Store{db: db, locations: locations, log: log}
}
