// Package reindex is the reindex command. It walks all files, and has the library
// fill in what each record lacks. It changes nothing by itself.
package reindex

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"filedock/internal/library"
	"filedock/internal/services/placeholders"
	"filedock/internal/tools/progress"
	"filedock/models"
	"filedock/storage"
)

const pageSize = 200

// Reindexer may run beside a server.
type Reindexer struct {
	DB           *models.DB
	Library      *library.Library
	Placeholders *placeholders.Maker
}

// Report is what one run did.
type Report struct {
	// Filled counts the files that got a size, a duration or metadata, and
	// Placeholders those that got a placeholder.
	Files, Filled, Placeholders int
	// Failures has a line for each file that could not be read.
	Failures []string
}

// Run goes on past a file that cannot be read. After an error, the report covers
// the work so far.
func (r Reindexer) Run(ctx context.Context, bar *progress.Bar) (Report, error) {
	totals, err := r.DB.Totals(ctx)
	if err != nil {
		return Report{}, err
	}
	bar.Expect(int(totals.Files), 0)
	var report Report
	var reporting sync.Mutex
	for after := int64(0); ; {
		page, err := r.DB.FilesAfter(ctx, after, pageSize)
		if err != nil || len(page) == 0 {
			slices.Sort(report.Failures)
			return report, err
		}
		after = page[len(page)-1].Seq
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for _, file := range page {
			group.Go(func() error {
				defer bar.File(ctx, 0).Done()
				filled, gotPlaceholder, err := r.reindex(ctx, &file)
				if ctx.Err() != nil {
					return ctx.Err()
				}
				reporting.Lock()
				defer reporting.Unlock()
				report.add(&file, filled, gotPlaceholder, err)
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return report, err
		}
	}
}

func (r Reindexer) reindex(ctx context.Context, file *models.File) (filled, gotPlaceholder bool, err error) {
	if !file.Complete {
		return false, false, nil
	}
	if filled, err = r.Library.Reindex(ctx, file); err != nil || file.Thumbhash.Valid {
		return filled, false, err
	}
	gotPlaceholder, err = r.Placeholders.Make(ctx, file.ID)
	return filled, gotPlaceholder, err
}

func (r *Report) add(file *models.File, filled, gotPlaceholder bool, err error) {
	r.Files++
	if filled {
		r.Filled++
	}
	if gotPlaceholder {
		r.Placeholders++
	}
	if errors.Is(err, storage.ErrNotFound) {
		err = errors.New("its contents are missing from storage")
	}
	if err != nil {
		r.Failures = append(r.Failures, fmt.Sprintf("file %s (%s): %v", file.ID, file.FilenameDownload, err))
	}
}
