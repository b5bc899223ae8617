package app

import (
	"fmt"

	"filedock/internal/config"
	"filedock/internal/library"
	"filedock/storage"
	"filedock/storage/azure"
	"filedock/storage/local"
	"filedock/storage/s3"
)

// OpenLocations opens the storage locations alone, for work without a database.
func OpenLocations(settings []config.Location) ([]library.Location, error) {
	locations := make([]library.Location, len(settings))
	for i, location := range settings {
		adapter, err := openDriver(location)
		if err != nil {
			return nil, fmt.Errorf("storage location %s: %w", location.Name, err)
		}
		locations[i] = library.Location{Name: location.Name, Adapter: adapter, Redirect: location.Redirect, Address: location.Address()}
	}
	return locations, nil
}

func openDriver(location config.Location) (storage.Adapter, error) {
	switch location.Driver {
	case "s3":
		return s3.New(location.S3)
	case "azure":
		return azure.New(location.Azure)
	default:
		return local.New(location.Root)
	}
}
