package imports

import (
	"context"
	"sync"
	"time"
)

// pollInterval is how soon a server notices a retry that has become due, or a job
// that another server queued.
const pollInterval = time.Second

// RunJobs runs the jobs that are due, IMPORT_MAX_CONCURRENT at a time, until ctx ends.
func (s *Service) RunJobs(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	workers := make(chan struct{}, s.settings.MaxConcurrent)
	for ctx.Err() == nil {
		select {
		case workers <- struct{}{}:
		case <-ctx.Done():
			return
		}
		holder := s.db.StartJob()
		release := func() {
			holder.End()
			<-workers
		}
		job, err := s.db.ClaimImport(ctx, holder, s.now.Millis())
		if job != nil {
			running.Go(func() {
				defer release()
				(&attempt{service: s, job: job, holder: holder}).run(ctx)
			})
			continue
		}
		release()
		if err != nil && ctx.Err() == nil {
			s.log.WarnContext(ctx, "import jobs left for later", "error", err)
		}
		select {
		case <-s.queued:
		case <-time.After(pollInterval):
		case <-ctx.Done():
		}
	}
}
