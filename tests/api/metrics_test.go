package tests

import (
	"strings"
	"testing"
)

func (c client) scrape() string {
	c.tb.Helper()
	return string(c.get("/metrics").expect(200).body)
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"METRICS_TOKENS": "first,second"})
	s.get("/assets/" + s.upload(note("x")) + "/private-name")
	s.do("PRIVATE /files", nil).expect(404)
	s.get("/private-path").expect(404)
	s.as("").get("/metrics").expectError(403, "FORBIDDEN", "METRICS_TOKENS")
	s.as("").get("/metrics", "Authorization", "Metrics first").expect(200)
	s.as("second").get("/files").expect(401)

	figures := s.as("second").scrape()
	for _, want := range []string{
		`filedock_http_request_duration_seconds_count{method="GET",route="/assets/:id/:filename",status="200"} 1`,
		`filedock_http_request_duration_seconds_count{method="other",route="other",status="404"} 2`,
		"filedock_files 1\n", "filedock_database_up 1\n", "go_goroutines",
	} {
		if !strings.Contains(figures, want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	expectEqual(t, "a client's text is a label", strings.Contains(strings.ToLower(figures), "private"), false)
}
