package imports

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/services/imports/fetch"
	"filedock/models"
)

const (
	maxQueuedPerUser = 100_000
	// jobRetention is how long a job that has ended can still be read.
	jobRetention = 7 * 24 * time.Hour
)

// Queue records an import as a job, which any server may run.
func (s *Service) Queue(ctx context.Context, caller access.Caller, request Request) (*models.Import, error) {
	if _, err := s.authorize(ctx, caller, request); err != nil {
		return nil, err
	}
	if err := fetch.CheckURL(request.URL); err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	now := s.now.Millis()
	job := &models.Import{
		ID: uuid.NewString(), Owner: caller.UserID, Token: caller.TokenID(),
		Request: string(encoded), Status: models.ImportQueued, CreatedOn: now, DueOn: now,
	}
	defer s.queued.Wake()
	return job, database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		queued, err := tx.QueuedImports(ctx, job.Owner)
		if err != nil {
			return err
		}
		if queued >= maxQueuedPerUser {
			return apierror.RequestsExceeded.New("You have the limit of %d imports waiting. Try again later.", maxQueuedPerUser)
		}
		return tx.SaveImport(ctx, job)
	})
}

// Job returns a job to the user who queued it, or to an admin.
func (s *Service) Job(ctx context.Context, caller access.Caller, id string) (*models.Import, error) {
	job, err := s.db.Import(ctx, id)
	if errors.Is(err, models.ErrNotFound) || err == nil && !caller.Began(job.Owner, job.Token) && !caller.IsAdmin() {
		return nil, apierror.Forbidden.New("The import job %s does not exist, or is not yours.", id)
	}
	return job, err
}

// Cancel deletes a job, which can then no longer make a file. A file that it has
// made already stays.
func (s *Service) Cancel(ctx context.Context, caller access.Caller, id string) error {
	if _, err := s.Job(ctx, caller, id); err != nil {
		return err
	}
	return database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error { return tx.DeleteImport(ctx, id) })
}

// RemoveOldJobs deletes the jobs that ended more than a week ago.
func (s *Service) RemoveOldJobs(ctx context.Context) error {
	return s.db.ForgetImports(ctx, s.now.Millis()-jobRetention.Milliseconds())
}
