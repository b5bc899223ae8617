package library

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/fetch"
	"filedock/models"
)

const (
	maxQueuedImports = 100_000
	// keepImports is how long a job that has ended can still be read.
	keepImports = 7 * 24 * time.Hour
)

// QueueImport records an import for any server to run.
func (l *Library) QueueImport(ctx context.Context, caller access.Caller, request Import) (*models.Import, error) {
	_, refusal := l.admitImport(ctx, caller, request)
	encoded, err := json.Marshal(request)
	if err := cmp.Or(refusal, fetch.CheckURL(request.URL), err); err != nil {
		return nil, err
	}
	job := &models.Import{
		ID: uuid.NewString(), Owner: caller.UserID, Token: caller.TokenID(),
		Request: string(encoded), Status: models.ImportQueued, CreatedOn: now(), DueOn: now(),
	}
	defer signal(l.importsDue)
	return job, l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		if queued, err := tx.QueuedImports(ctx, job.Owner); err != nil || queued >= maxQueuedImports {
			return cmp.Or[error](err, apierror.RequestsExceeded.New("You have the limit of %d imports waiting. Try again later.", maxQueuedImports))
		}
		return tx.SaveImport(ctx, job)
	})
}

// ImportJob returns a job to the user who queued it, or to an admin.
func (l *Library) ImportJob(ctx context.Context, caller access.Caller, id string) (*models.Import, error) {
	job, err := l.db.Import(ctx, id)
	if errors.Is(err, models.ErrNotFound) || err == nil && !caller.Began(job.Owner, job.Token) && !caller.IsAdmin() {
		return nil, apierror.Forbidden.New("The import job %s does not exist, or is not yours.", id)
	}
	return job, err
}

// CancelImport forgets a job. No file comes of it afterwards, and one that has
// come of it stays.
func (l *Library) CancelImport(ctx context.Context, caller access.Caller, id string) error {
	if _, err := l.ImportJob(ctx, caller, id); err != nil {
		return err
	}
	return l.write(ctx, func(ctx context.Context, tx *models.Tx) error { return tx.DeleteImport(ctx, id) })
}
