// Package uploader sends local files and folder trees to a running server. It uses
// only the HTTP API, and must not touch the server's database or storage.
package uploader

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"

	"golang.org/x/sync/errgroup"

	"filedock/internal/tools/apiclient"
	"filedock/internal/tools/progress"
)

// Options says what to send, and where.
type Options struct {
	Paths []string
	// Folder is a folder id, or a path of names joined by "/". "" is the top level.
	Folder   string
	Parallel int
	// Hidden includes the dotfiles and dot-folders found inside folders. A path in
	// Paths is always included.
	Hidden bool
	// PerFolder skips a file only if its duplicate is in the same destination folder,
	// rather than anywhere on the server.
	PerFolder bool
	// Stdout gets a line for each file uploaded or skipped, and Stderr for each
	// failure.
	Stdout, Stderr io.Writer
}

// Summary counts what became of the files.
type Summary struct {
	Uploaded, Skipped, Hidden, Failed int
	Bytes                             int64
}

type uploader struct {
	Options
	server *apiclient.Client
	bar    *progress.Bar
	plan   []*entry
	// checksumLocks is indexed by the first byte of a file's checksum. It stops two
	// files with the same contents from being uploaded at once, which would store
	// both.
	checksumLocks [256]sync.Mutex
	// Once uploads have started, summary is changed only inside bar.Aside, whose lock
	// protects it.
	summary Summary
}

// Upload sends the files that the server does not already have. An error means
// that it stopped early; failures of single files are only counted in the Summary.
func Upload(ctx context.Context, server *apiclient.Client, options Options, bar *progress.Bar) (Summary, error) {
	u := &uploader{Options: options, server: server, bar: bar}
	for _, path := range options.Paths {
		u.walk(path, nil)
	}
	if len(u.plan) == 0 {
		return u.summary, nil
	}
	top, err := u.destination(ctx)
	if err != nil {
		return u.summary, fmt.Errorf("the folder %s: %w", u.Folder, err)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(u.Parallel)
	for i := 0; i < len(u.plan) && err == nil; i++ {
		next, folder := u.plan[i], top
		if next.parent != nil {
			folder = next.parent.id
		}
		if next.isFolder {
			if next.id, err = u.ensureFolder(ctx, next.name, folder); err != nil {
				err = fmt.Errorf("the folder for %s: %w", next.path, err)
			}
			continue
		}
		err = ctx.Err()
		group.Go(func() error { return u.uploadFile(ctx, next, folder) })
	}
	// Always wait for the running uploads. Their error takes precedence, because it
	// cancels ctx and so may be the cause of the loop's error.
	if uploadErr := group.Wait(); uploadErr != nil {
		return u.summary, uploadErr
	}
	return u.summary, err
}

func (u *uploader) uploadFile(ctx context.Context, file *entry, folder string) error {
	counter := u.bar.File(ctx, file.size)
	defer counter.Done()
	id, sent, err := u.ensureFile(ctx, file, folder, counter)
	if err != nil {
		if ctx.Err() == nil {
			u.fail(file.path, err)
		}
		return u.server.Fatal(ctx, err)
	}
	u.bar.Aside(func() {
		outcome := "skipped "
		if sent {
			outcome, u.summary.Uploaded, u.summary.Bytes = "uploaded", u.summary.Uploaded+1, u.summary.Bytes+file.size
		} else {
			u.summary.Skipped++
		}
		fmt.Fprintln(u.Stdout, outcome, progress.Printable(id+" "+file.path))
	})
	return nil
}

func (u *uploader) fail(path string, cause error) {
	if failure, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = failure.Err
	}
	u.bar.Aside(func() {
		u.summary.Failed++
		fmt.Fprintln(u.Stderr, "failed  ", progress.Printable(path+": "+cause.Error()))
	})
}
