package api

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/tests/internal/harness"
)

type job struct {
	Status   string
	Attempts int
	Received int  `json:"bytes_received"`
	Total    *int `json:"bytes_total"`
	File     struct{ ID, Title string }
	Error    struct{ Message string }
}

func queue(c harness.Client, url string) *harness.Answer {
	c.TB.Helper()
	return c.Do("POST /files/import", strings.NewReader(fmt.Sprintf(`{"url":%q,"data":{"title":"Queued"}}`, url)), "Prefer", "wait=1, respond-async")
}

func jobURL(a *harness.Answer) string {
	a.T.Helper()
	return a.Expect(http.StatusAccepted).Header.Get("Location")
}

func awaitJob(c harness.Client, url string, reached func(job) bool) (state job) {
	c.TB.Helper()
	harness.Eventually(c.TB, "the job gets there", func() bool {
		state = harness.DataOf[job](c.Get(url))
		return reached(state)
	})
	return state
}

func ended(j job) bool { return j.Status == "done" || j.Status == "failed" }

// gatedOrigin sends half of its body, and the rest once the gate is closed.
func gatedOrigin(t testing.TB) (url string, gate chan struct{}, open *atomic.Int64) {
	gate, open = make(chan struct{}), &atomic.Int64{}
	return harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		open.Add(1)
		defer open.Add(-1)
		w.Header().Set("Content-Length", "20000")
		_, _ = io.WriteString(w, strings.Repeat("a", 10_000))
		w.(http.Flusher).Flush()
		select {
		case <-gate:
			_, _ = io.WriteString(w, strings.Repeat("b", 10_000))
		case <-r.Context().Done():
		}
	}), gate, open
}

func TestImportJobsReportProgressAndAreBounded(t *testing.T) {
	t.Parallel()
	origin, gate, open := gatedOrigin(t)
	s := harness.Start(t, harness.Settings{"IMPORT_MAX_CONCURRENT": "2"})
	first, cancelled := jobURL(queue(s.Client, origin)), jobURL(queue(s.Client, origin))
	harness.ExpectEqual(t, "total", *awaitJob(s.Client, first, func(j job) bool { return j.Received == 10_000 }).Total, 20_000)
	third := jobURL(queue(s.Client, origin))
	awaitJob(s.Client, cancelled, func(j job) bool { return j.Received > 0 })
	harness.ExpectEqual(t, "the third job", harness.DataOf[job](s.Get(third)).Status, "queued")
	harness.ExpectEqual(t, "downloads at once", open.Load(), 2)
	s.As("").Get(first).Expect(403)

	s.Do("DELETE "+cancelled, nil).Expect(204)
	awaitJob(s.Client, third, func(j job) bool { return j.Status == "running" })
	close(gate)
	for _, url := range []string{first, third} {
		done := awaitJob(s.Client, url, ended)
		harness.ExpectEqual(t, "outcome", []any{done.Status, done.File.Title, len(s.Get("/assets/" + done.File.ID).Body)}, []any{"done", "Queued", 20_000})
	}
	s.Get("/files?aggregate[count]=*").ExpectData(`[{"count":2}]`)
}

func TestImportJobsRetryOnlyWhatCanPass(t *testing.T) {
	t.Parallel()
	var flaky atomic.Int64
	origin := harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/missing":
			w.WriteHeader(http.StatusNotFound)
		case r.URL.Path == "/down" || r.URL.Path == "/flaky" && flaky.Add(1) < 3:
			w.WriteHeader(http.StatusBadGateway)
		case r.URL.Path == "/large":
			_, _ = io.WriteString(w, strings.Repeat("x", 2000))
		}
	})
	s := harness.Start(t, harness.Settings{"IMPORT_RETRY_DELAY": "1ms", "IMPORT_MAX_ATTEMPTS": "3", "FILES_MAX_UPLOAD_SIZE": "1kb"})
	for path, want := range map[string]struct {
		status   string
		attempts int
		mention  string
	}{"/flaky": {"done", 3, ""}, "/down": {"failed", 3, "502"}, "/missing": {"failed", 1, "404"}, "/large": {"failed", 1, "1kb"}} {
		got := awaitJob(s.Client, jobURL(queue(s.Client, origin+path)), ended)
		if got.Status != want.status || got.Attempts != want.attempts || !strings.Contains(got.Error.Message, want.mention) || (want.mention == "") != (got.Error.Message == "") {
			t.Errorf("%s: got %+v, want %+v", path, got, want)
		}
	}
	queue(s.Client, "file:///x").ExpectError(400, "INVALID_PAYLOAD", "http")
	queue(s.As(""), origin).Expect(403)
}

func TestImportJobMakesOneFileAcrossACrash(t *testing.T) {
	t.Parallel()
	origin, gate, _ := gatedOrigin(t)
	site := harness.NewEmbeddedSite(t)
	p := site.Spawn()
	url := jobURL(queue(p.Client, origin))
	awaitJob(p.Client, url, func(j job) bool { return j.Received > 0 })
	p.Kill()

	// An orderly stop hands the job back without counting the attempt.
	s := site.Start()
	awaitJob(s.Client, url, func(j job) bool { return j.Attempts == 2 })
	s.Stop()
	close(gate)
	s = site.Start()
	done := awaitJob(s.Client, url, ended)
	harness.ExpectEqual(t, "attempts", done.Attempts, 2)
	s.Get("/files?fields=id,filesize").ExpectData(`[{"id":"` + done.File.ID + `","filesize":20000}]`)
	harness.Eventually(t, "one object is left", func() bool { return len(s.Objects()) == 1 })
}

func TestImportJobEndsWithItsToken(t *testing.T) {
	t.Parallel()
	site := harness.NewSite(t, harness.Settings{"IMPORT_MAX_CONCURRENT": "0"})
	s := site.Start()
	token := s.Send("POST /users/me/tokens", `{"name":"importer","scope":"files"}`)
	url := jobURL(queue(s.As(token.Text("token")), serveBytes(t, "x")))
	s.Do("DELETE /users/me/tokens/"+token.Text("id"), nil).Expect(204)
	site.Settings["IMPORT_MAX_CONCURRENT"] = "1"
	site.Start()
	if got := awaitJob(s.Client, url, ended); got.Status != "failed" || !strings.Contains(got.Error.Message, "revoked") {
		t.Errorf("got %+v", got)
	}
}
