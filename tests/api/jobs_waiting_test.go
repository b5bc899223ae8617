package tests

import (
	"net/http"
	"path"
	"testing"
	"time"
)

func TestImportJobsWaitAsLongAsTheOriginAsks(t *testing.T) {
	t.Parallel()
	origin := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		asked, status := r.URL.Path[1:], http.StatusTooManyRequests
		if asked == "date" {
			asked, status = time.Now().Add(20*time.Minute).UTC().Format(http.TimeFormat), http.StatusServiceUnavailable
		}
		w.Header().Set("Retry-After", asked)
		w.WriteHeader(status)
	})
	s := start(t, settings{"IMPORT_RETRY_DELAY": "1ms", "IMPORT_MAX_ATTEMPTS": "2"})
	for asked, want := range map[string]time.Duration{"600": 10 * time.Minute, "date": 20 * time.Minute, "99999999999999999999": time.Hour} {
		queued := s.queue(origin + "/" + asked)
		began := s.now()
		s.awaitJob(queued.jobURL(), func(j job) bool { return j.Error.Message != "" })
		stored, err := s.app.DB.Import(t.Context(), path.Base(queued.jobURL()))
		must(t, err)
		expectEqual(t, "the wait for "+asked, time.UnixMilli(stored.DueOn).Sub(began).Round(5*time.Minute), want)
		s.skip(want)
		expectEqual(t, "attempts", s.awaitJob(queued.jobURL(), ended).Attempts, 2)
	}
}
