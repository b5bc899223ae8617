package database

import (
	"log/slog"

	"filedock/internal/config"
	"filedock/models"
)

// Options returns what opens the database of the settings. log may be nil.
func Options(settings config.Database, log *slog.Logger) models.Options {
	return models.Options{
		Filename: settings.Filename, Postgres: settings.Postgres, SearchPath: settings.SearchPath,
		RootCA: settings.RootCA, ClientCertificate: settings.ClientCertificate, ClientKey: settings.ClientKey,
		MinConnections: settings.MinConnections, MaxConnections: settings.MaxConnections,
		AsFound: settings.AsFound, Log: log,
	}
}
