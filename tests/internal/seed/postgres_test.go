//go:build full

package seed

import (
	"testing"

	"filedock/internal/testservice"
	"filedock/models"
)

func TestFillWritesWhatModelsWouldOnPostgres(t *testing.T) {
	server, err := testservice.StartPostgres()
	check(t, err)
	t.Cleanup(server.Close)
	compareWithModels(t, func() models.Options {
		connection, err := server.NewDatabase()
		check(t, err)
		return models.Options{Postgres: connection}
	})
}
