package api

import (
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestMetrics(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"METRICS_TOKENS": "first,second"})
	s.Get("/assets/" + s.Upload(harness.Note("x")) + "/private-name")
	s.Do("PRIVATE /files", nil).Expect(404)
	s.Get("/private-path").Expect(404)
	s.As("").Get("/metrics").ExpectError(403, "FORBIDDEN", "METRICS_TOKENS")
	s.As("").Get("/metrics", "Authorization", "Metrics first").Expect(200)
	s.As("second").Get("/files").Expect(401)

	figures := s.As("second").Scrape()
	for _, want := range []string{
		`filedock_http_request_duration_seconds_count{method="GET",route="/assets/:id/:filename",status="200"} 1`,
		`filedock_http_request_duration_seconds_count{method="other",route="other",status="404"} 2`,
		"filedock_files 1\n", "filedock_database_up 1\n", "go_goroutines",
	} {
		if !strings.Contains(figures, want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	harness.ExpectEqual(t, "a client's text is a label", strings.Contains(strings.ToLower(figures), "private"), false)
}
