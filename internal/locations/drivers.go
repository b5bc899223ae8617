package locations

import (
	"fmt"

	"filedock/internal/config"
	"filedock/storage"
	"filedock/storage/azure"
	"filedock/storage/local"
	"filedock/storage/s3"
)

// FromSettings opens the driver of each configured location.
func FromSettings(settings []config.Location) (Set, error) {
	set := make(Set, len(settings))
	for i, location := range settings {
		adapter, err := openDriver(location)
		if err != nil {
			return nil, fmt.Errorf("storage location %s: %w", location.Name, err)
		}
		set[i] = Location{
			Name: location.Name, Adapter: adapter, IsRemote: location.Driver != "local", Redirect: location.Redirect, Address: location.Address(),
		}
	}
	return set, nil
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
