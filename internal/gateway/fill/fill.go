// Package fill sets the duration, width and height that Directus leaves empty,
// through its API. It must not touch a database, write to storage, or change a
// value that is already set.
package fill

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/locations"
	"filedock/internal/tools/apiclient"
	"filedock/internal/tools/progress"
	"filedock/storage"
)

// maxAttempts bounds the tries for a file that keeps changing, or keeps failing.
const maxAttempts = 3

// Filler fills the files of one Directus.
type Filler struct {
	Client    *apiclient.Client
	Locations locations.Set
	// Probe reads the audio and video that package metadata cannot. It may be nil.
	Probe func(context.Context, workers.File) (imaging.Facts, error)
	Log   *slog.Logger

	// after replaces [time.After] in tests.
	after func(time.Duration) <-chan time.Time
}

// outcome has either the values that were set, or the reason why none were.
type outcome struct {
	values  values
	skipped string
}

// All fills every file, and prints a line for each and a summary. It goes on past a
// file that fails, and then returns an error.
func (f *Filler) All(ctx context.Context, dryRun bool, out io.Writer, bar *progress.Bar) error {
	files, err := f.list(ctx, hasEmptyFields())
	if err != nil {
		return err
	}
	bar.Expect(len(files), 0)
	if err := f.waitOutSecond(ctx, files...); err != nil {
		return err
	}
	printLine := func(format string, arguments ...any) {
		bar.Aside(func() { fmt.Fprintln(out, progress.Printable(fmt.Sprintf(format, arguments...))) })
	}
	verb := "filled"
	if dryRun {
		verb = "would fill"
	}
	var filled, skipped, failed int
	var fatal error
	for _, file := range files {
		result, err := f.fill(ctx, file, dryRun)
		bar.File(ctx, 0).Done()
		switch {
		case err != nil:
			failed++
			printLine("failed %s: %v", file.ID, err)
		case result.skipped != "":
			skipped++
			printLine("skipped %s: %s", file.ID, result.skipped)
		default:
			filled++
			printLine("%s %s: %s", verb, file.ID, result.values)
		}
		if fatal = f.Client.Fatal(ctx, err); fatal != nil {
			break
		}
	}
	printLine("Files with empty fields: %d (%s %d, skipped %d, failed %d).", len(files), verb, filled, skipped, failed)
	if fatal == nil && failed > 0 {
		return fmt.Errorf("%d of %d files could not be filled", failed, len(files))
	}
	return fatal
}

// fill starts again if the record changes while its contents are read. The caller
// has called waitOutSecond.
func (f *Filler) fill(ctx context.Context, file record, dryRun bool) (outcome, error) {
	for range maxAttempts {
		result, readErr := f.findValues(ctx, file)
		switch {
		case errors.Is(readErr, storage.ErrNotFound):
			// The file may have been deleted or moved since it was listed.
		case readErr != nil || result.skipped != "" || dryRun:
			return result, readErr
		default:
			if isUpdated, err := f.update(ctx, file, result.values); err != nil || isUpdated {
				return result, err
			}
		}
		current, err := f.page(ctx, allOf(where("id", "_eq", file.ID), hasEmptyFields()), 1, 0)
		if err != nil || len(current) == 0 {
			return outcome{skipped: "it was filled or deleted meanwhile"}, err
		}
		if readErr != nil && current[0].version() == file.version() {
			return outcome{}, readErr
		}
		file = current[0]
		if err := f.waitOutSecond(ctx, file); err != nil {
			return outcome{}, err
		}
	}
	return outcome{}, errors.New("its record keeps changing")
}

// waitOutSecond goes between reading records and reading their contents. On some
// databases modified_on counts whole seconds, so only a replacement made after this
// wait is sure to show in it.
func (f *Filler) waitOutSecond(ctx context.Context, files ...record) error {
	for _, file := range files {
		if file.hasWholeSeconds() {
			return f.sleep(ctx, time.Second)
		}
	}
	return nil
}

func (f *Filler) sleep(ctx context.Context, duration time.Duration) error {
	after := f.after
	if after == nil {
		after = time.After
	}
	select {
	case <-after(duration):
	case <-ctx.Done():
	}
	return ctx.Err()
}
