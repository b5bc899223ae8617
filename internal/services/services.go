// Package services names the services that the routes call. Package handlers takes
// them as one value, so that adding a service does not change its released API.
// It holds no logic: package app builds the services.
package services

import (
	"context"

	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/services/check"
	"filedock/internal/services/downloads"
	"filedock/internal/services/events"
	"filedock/internal/services/imports"
	"filedock/internal/services/listing"
	"filedock/internal/services/resumable"
	"filedock/internal/services/users"
	"filedock/models"
)

// Set holds the services besides the library and the accounts.
type Set struct {
	Listing    *listing.Reader
	Downloads  *downloads.Service
	Resumable  *resumable.Service
	Imports    *imports.Service
	Events     *events.Log
	Users      *users.Service
	Health     *check.Health
	Transforms *imaging.Parser
	Workers    *workers.Pool
	// Totals counts what the database holds, for the metrics.
	Totals func(context.Context) (models.Totals, error)
}
