package api

import (
	"net/http"
	"path"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

func TestImportJobsWaitAsLongAsTheOriginAsks(t *testing.T) {
	t.Parallel()
	origin := harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		asked, status := r.URL.Path[1:], http.StatusTooManyRequests
		if asked == "date" {
			asked, status = time.Now().Add(20*time.Minute).UTC().Format(http.TimeFormat), http.StatusServiceUnavailable
		}
		w.Header().Set("Retry-After", asked)
		w.WriteHeader(status)
	})
	s := harness.Start(t, harness.Settings{"IMPORT_RETRY_DELAY": "1ms", "IMPORT_MAX_ATTEMPTS": "2"})
	for asked, want := range map[string]time.Duration{"600": 10 * time.Minute, "date": 20 * time.Minute, "99999999999999999999": time.Hour} {
		queued := queue(s.Client, origin+"/"+asked)
		began := s.Now()
		awaitJob(s.Client, jobURL(queued), func(j job) bool { return j.Error.Message != "" })
		stored, err := s.App.DB.Import(t.Context(), path.Base(jobURL(queued)))
		harness.Must(t, err)
		harness.ExpectEqual(t, "the wait for "+asked, time.UnixMilli(stored.DueOn).Sub(began).Round(5*time.Minute), want)
		s.Skip(want)
		harness.ExpectEqual(t, "attempts", awaitJob(s.Client, jobURL(queued), ended).Attempts, 2)
	}
}
