package app

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"

	"filedock/internal/locations"
	"filedock/internal/services/check"
)

// WarnOfUnwritable tries a write to each location. A failure is only a warning, since
// downloads still work. Buckets are tried in the background, so that a slow one does
// not delay the start; the caller calls stop before Close.
func (a *App) WarnOfUnwritable(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	warn := func(location string, err error) {
		if err != nil && ctx.Err() == nil {
			a.Log.WarnContext(ctx, "a storage location is not writable, so uploads to it will fail", "location", location, "error", err)
		}
	}
	var background sync.WaitGroup
	for i, location := range a.Settings.Locations {
		if location.Driver == "local" {
			warn(location.Name, tryFolder(location.Root))
			continue
		}
		background.Go(func() {
			// Run fails only when ctx ends.
			results, _ := check.NewHealth(a.DB, a.Objects, locations.Set{a.locations[i]}, slog.New(slog.DiscardHandler)).Run(ctx)
			for _, result := range results {
				if result.Location != "" {
					warn(result.Location, result.Err)
				}
			}
		})
	}
	return func() {
		cancel()
		background.Wait()
	}
}

func tryFolder(folder string) error {
	file, err := os.CreateTemp(folder, "health-")
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}
