package imports

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library"
	"filedock/internal/services/imports/fetch"
	"filedock/internal/tools/null"
	"filedock/internal/tools/retry"
	"filedock/models"
)

const (
	progressInterval = time.Second
	maxRetryDelay    = time.Hour
)

var errJobLost = apierror.Conflict.New("The import was cancelled, or another server has taken it over.")

// attempt is one run of a job. Each of its writes first checks that it still holds
// the job, so that if two attempts overlap only one can make a file.
type attempt struct {
	service          *Service
	job              *models.Import
	holder           models.Holder
	received, length atomic.Int64
}

func (a *attempt) run(ctx context.Context) {
	downloading, stop := context.WithCancel(ctx)
	var reporter sync.WaitGroup
	reporter.Go(func() {
		a.reportProgress(downloading)
		stop()
	})
	failure := a.fetchAndStore(downloading)
	stop()
	reporter.Wait()
	if failure == nil {
		return
	}
	a.service.log.InfoContext(ctx, "import attempt failed", "job", a.job.ID, "attempt", a.job.Attempts, "error", failure)
	// If this fails too, the job is later found without a holder, and runs again.
	_ = a.updateJob(context.WithoutCancel(ctx), func(job *models.Import) { a.retryOrFail(job, failure, ctx.Err() != nil) })
}

func (a *attempt) fetchAndStore(ctx context.Context) error {
	if most := a.service.settings.MaxAttempts; a.job.Attempts > most {
		return apierror.Unavailable.New("The server stopped during the last of %d attempts (IMPORT_MAX_ATTEMPTS).", most)
	}
	var request Request
	if err := json.Unmarshal([]byte(a.job.Request), &request); err != nil {
		return err
	}
	caller, err := a.service.accounts.Resume(ctx, a.job.Owner, a.job.Token)
	if err != nil {
		return err
	}
	_, err = a.service.download(ctx, caller, request, func(upload *library.Upload) {
		a.length.Store(max(upload.Length, 0))
		upload.Body = countingReader{upload.Body, &a.received}
		upload.OnCommit = a.markDone
	})
	return err
}

// markDone ends the job in the transaction that records its file.
func (a *attempt) markDone(ctx context.Context, commit library.Commit) error {
	return a.updateJobIn(ctx, commit.Tx, func(job *models.Import) {
		job.Status, job.Request, job.DueOn, job.File = models.ImportDone, "", a.service.now.Millis(), null.Of(commit.FileID)
		job.Received, job.Length = commit.Size, null.Of(commit.Size)
		job.ErrorCode, job.ErrorMessage = sql.Null[string]{}, sql.Null[string]{}
	})
}

// retryOrFail queues the job again if the failure is temporary, and otherwise ends
// it. An attempt that a shutdown interrupted does not count.
func (a *attempt) retryOrFail(job *models.Import, cause error, shuttingDown bool) {
	job.Status, job.DueOn = models.ImportQueued, a.service.now.Millis()
	if shuttingDown {
		job.Attempts--
		return
	}
	failure, _ := errors.AsType[*apierror.Error](apierror.Default(cause, apierror.Unavailable.New("The server could not run the import. Its log has the cause.")))
	job.ErrorCode, job.ErrorMessage = null.Of(failure.Kind.Code), null.Of(storableText(failure.Message))
	if failure.Kind != apierror.Unavailable || errors.Is(cause, fetch.ErrRefused) || job.Attempts >= a.service.settings.MaxAttempts {
		job.Status, job.Request = models.ImportFailed, ""
		return
	}
	backoff := retry.Backoff{First: a.service.settings.RetryDelay, Factor: 4, Longest: maxRetryDelay}
	job.DueOn += max(backoff.Delay(job.Attempts), failure.RetryAfter).Milliseconds()
}

// reportProgress returns when ctx ends or this attempt no longer holds the job.
func (a *attempt) reportProgress(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(progressInterval):
		}
		err := a.updateJob(ctx, func(job *models.Import) { job.Received, job.Length = a.received.Load(), null.IfZero(a.length.Load()) })
		if errors.Is(err, errJobLost) {
			return
		}
	}
}

func (a *attempt) updateJob(ctx context.Context, edit func(*models.Import)) error {
	return database.Write(ctx, a.service.db, func(ctx context.Context, tx *models.Tx) error { return a.updateJobIn(ctx, tx, edit) })
}

func (a *attempt) updateJobIn(ctx context.Context, tx *models.Tx, edit func(*models.Import)) error {
	job, err := tx.Import(ctx, a.job.ID)
	if errors.Is(err, models.ErrNotFound) || err == nil && !job.IsHeldBy(a.holder) {
		return errJobLost
	} else if err != nil {
		return err
	}
	edit(job)
	if hasEnded := job.Status == models.ImportDone || job.Status == models.ImportFailed; hasEnded && a.service.ended != nil {
		if err := a.service.ended(ctx, tx, job); err != nil {
			return err
		}
	}
	return tx.SaveImport(ctx, job)
}

// storableText removes what Postgres would refuse. A message can quote what an origin sent.
func storableText(message string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(message, "\uFFFD"), "\x00", "")
}

type countingReader struct {
	source io.Reader
	count  *atomic.Int64
}

func (c countingReader) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.count.Add(int64(n))
	return n, err
}
