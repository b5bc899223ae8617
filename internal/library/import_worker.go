package library

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/fetch"
	"filedock/models"
)

const (
	// importPoll is how soon a server notices work that it did not queue itself.
	importPoll       = time.Second
	progressInterval = time.Second
	maxRetryDelay    = time.Hour
)

var errImportLost = apierror.Conflict.New("The import was cancelled, or another server has taken it over.")

// KeepImporting runs the import jobs that are due, until ctx ends.
func (l *Library) KeepImporting(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	for workers := make(slots, l.settings.Import.MaxConcurrent); ctx.Err() == nil; {
		select {
		case workers <- struct{}{}:
		case <-ctx.Done():
			return
		}
		holder := l.db.StartJob()
		release := func() { holder.End(); workers.give() }
		job, err := l.db.ClaimImport(ctx, holder, now())
		if job != nil {
			running.Go(func() {
				defer release()
				(&attempt{Library: l, job: job, holder: holder}).run(ctx)
			})
			continue
		}
		if release(); err != nil && ctx.Err() == nil {
			l.log.WarnContext(ctx, "import jobs left for later", "error", err)
		}
		select {
		case <-l.importsDue:
		case <-time.After(importPoll):
		case <-ctx.Done():
		}
	}
}

// attempt is one run of a job. Each of its writes first checks that the job is
// still its own, so that of two attempts only one can make a file.
type attempt struct {
	*Library
	job              *models.Import
	holder           models.Job
	received, length atomic.Int64
}

func (a *attempt) run(ctx context.Context) {
	work, stop := context.WithCancel(ctx)
	var reporter sync.WaitGroup
	reporter.Go(func() {
		a.reportProgress(work)
		stop()
	})
	failure := a.fetchAndStore(work)
	stop()
	reporter.Wait()
	if failure == nil {
		return
	}
	a.log.InfoContext(ctx, "import attempt failed", "job", a.job.ID, "attempt", a.job.Attempts, "error", failure)
	// If this fails too, the job is found without a holder and runs again.
	_ = a.change(context.WithoutCancel(ctx), func(job *models.Import) { a.settle(job, failure, ctx.Err() != nil) })
}

func (a *attempt) fetchAndStore(ctx context.Context) error {
	if a.job.Attempts > a.settings.Import.MaxAttempts {
		return apierror.Unavailable.New("The server stopped during the last of %d attempts (IMPORT_MAX_ATTEMPTS).", a.settings.Import.MaxAttempts)
	}
	var request Import
	if err := json.Unmarshal([]byte(a.job.Request), &request); err != nil {
		return err
	}
	caller, err := a.accounts.Resume(ctx, a.job.Owner, a.job.Token)
	if err != nil {
		return err
	}
	_, err = a.download(ctx, caller, request, func(upload *Upload) {
		a.length.Store(max(upload.Length, 0))
		upload.Body = counted{upload.Body, &a.received}
		upload.alongside = func(ctx context.Context, tx *models.Tx, _ *custody, s *staged) error {
			return a.changeIn(ctx, tx, func(job *models.Import) {
				job.Status, job.Request, job.DueOn, job.File = models.ImportDone, "", now(), some(s.id)
				job.Received, job.Length = s.contents.size, some(s.contents.size)
				job.ErrorCode, job.ErrorMessage = sql.Null[string]{}, sql.Null[string]{}
			})
		}
	})
	return err
}

// settle queues a job again after a failure that can pass, and otherwise ends it.
func (a *attempt) settle(job *models.Import, cause error, shuttingDown bool) {
	if job.Status, job.DueOn = models.ImportQueued, now(); shuttingDown {
		job.Attempts--
		return
	}
	failure, _ := errors.AsType[*apierror.Error](apierror.Default(cause, apierror.Unavailable.New("The server could not run the import. Its log has the cause.")))
	job.ErrorCode, job.ErrorMessage = some(failure.Kind.Code), some(asStorable(failure.Message))
	if failure.Kind != apierror.Unavailable || errors.Is(cause, fetch.ErrRefused) || job.Attempts >= a.settings.Import.MaxAttempts {
		job.Status, job.Request = models.ImportFailed, ""
		return
	}
	delay := a.settings.Import.RetryDelay
	for i := 1; i < job.Attempts && delay < maxRetryDelay; i++ {
		delay *= 4
	}
	// The jitter keeps the jobs that failed together from returning together.
	delay = min(delay, maxRetryDelay)
	job.DueOn += (delay + rand.N(delay/4+1)).Milliseconds()
}

// reportProgress returns when ctx ends or the job is no longer this attempt's.
func (a *attempt) reportProgress(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(progressInterval):
		}
		err := a.change(ctx, func(job *models.Import) { job.Received, job.Length = a.received.Load(), nonZero(a.length.Load()) })
		if errors.Is(err, errImportLost) {
			return
		}
	}
}

func (a *attempt) change(ctx context.Context, edit func(*models.Import)) error {
	return a.write(ctx, func(ctx context.Context, tx *models.Tx) error { return a.changeIn(ctx, tx, edit) })
}

func (a *attempt) changeIn(ctx context.Context, tx *models.Tx, edit func(*models.Import)) error {
	job, err := tx.Import(ctx, a.job.ID)
	if errors.Is(err, models.ErrNotFound) || err == nil && !job.IsHeldBy(a.holder) {
		return errImportLost
	} else if err != nil {
		return err
	}
	edit(job)
	return tx.SaveImport(ctx, job)
}

// asStorable cleans a message, which can quote what an origin sent.
func asStorable(message string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(message, "\uFFFD"), "\x00", "")
}

type counted struct {
	io.Reader
	count *atomic.Int64
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count.Add(int64(n))
	return n, err
}
