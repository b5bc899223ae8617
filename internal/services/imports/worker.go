package imports

import (
	"context"
	"sync"
	"time"

	"filedock/internal/tools/poll"
)

// pollInterval is how soon a server notices a retry that has become due, or a job
// that another server queued.
const pollInterval = time.Second

// RunJobs runs the jobs that are due, IMPORT_MAX_CONCURRENT at a time, until ctx ends.
func (s *Service) RunJobs(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	workers := make(chan struct{}, s.settings.MaxConcurrent)
	poll.Run(ctx, pollInterval, s.queued, func() bool {
		select {
		case workers <- struct{}{}:
		case <-ctx.Done():
			return false
		}
		holder := s.db.NewHolder()
		release := func() {
			holder.End()
			<-workers
		}
		job, err := s.db.ClaimImport(ctx, holder, s.now.Millis())
		if err != nil && ctx.Err() == nil {
			s.log.WarnContext(ctx, "import jobs left for later", "error", err)
		}
		if job == nil {
			release()
			return false
		}
		running.Go(func() {
			defer release()
			(&attempt{service: s, job: job, holder: holder}).run(ctx)
		})
		return true
	})
}
