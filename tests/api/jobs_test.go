package tests

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

type job struct {
	Status   string
	Attempts int
	Received int  `json:"bytes_received"`
	Total    *int `json:"bytes_total"`
	File     struct{ ID, Title string }
	Error    struct{ Message string }
}

func (c client) queue(url string) *answer {
	c.tb.Helper()
	return c.do("POST /files/import", strings.NewReader(fmt.Sprintf(`{"url":%q,"data":{"title":"Queued"}}`, url)), "Prefer", "wait=1, respond-async")
}

func (a *answer) jobURL() string {
	a.t.Helper()
	return a.expect(http.StatusAccepted).header.Get("Location")
}

func (c client) awaitJob(url string, reached func(job) bool) (state job) {
	c.tb.Helper()
	eventually(c.tb, "the job gets there", func() bool {
		state = dataOf[job](c.get(url))
		return reached(state)
	})
	return state
}

func ended(j job) bool { return j.Status == "done" || j.Status == "failed" }

// gatedOrigin sends half of its body, and the rest once the gate is closed.
func gatedOrigin(t testing.TB) (url string, gate chan struct{}, open *atomic.Int64) {
	gate, open = make(chan struct{}), &atomic.Int64{}
	return serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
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
	s := start(t, settings{"IMPORT_MAX_CONCURRENT": "2"})
	first, cancelled := s.queue(origin).jobURL(), s.queue(origin).jobURL()
	expectEqual(t, "total", *s.awaitJob(first, func(j job) bool { return j.Received == 10_000 }).Total, 20_000)
	third := s.queue(origin).jobURL()
	s.awaitJob(cancelled, func(j job) bool { return j.Received > 0 })
	expectEqual(t, "the third job", dataOf[job](s.get(third)).Status, "queued")
	expectEqual(t, "downloads at once", open.Load(), 2)
	s.as("").get(first).expect(403)

	s.do("DELETE "+cancelled, nil).expect(204)
	s.awaitJob(third, func(j job) bool { return j.Status == "running" })
	close(gate)
	for _, url := range []string{first, third} {
		done := s.awaitJob(url, ended)
		expectEqual(t, "outcome", []any{done.Status, done.File.Title, len(s.get("/assets/" + done.File.ID).body)}, []any{"done", "Queued", 20_000})
	}
	s.get("/files?aggregate[count]=*").expectData(`[{"count":2}]`)
}

func TestImportJobsRetryOnlyWhatCanPass(t *testing.T) {
	t.Parallel()
	var flaky atomic.Int64
	origin := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/missing":
			w.WriteHeader(http.StatusNotFound)
		case r.URL.Path == "/down" || r.URL.Path == "/flaky" && flaky.Add(1) < 3:
			w.WriteHeader(http.StatusBadGateway)
		case r.URL.Path == "/large":
			_, _ = io.WriteString(w, strings.Repeat("x", 2000))
		}
	})
	s := start(t, settings{"IMPORT_RETRY_DELAY": "1ms", "IMPORT_MAX_ATTEMPTS": "3", "FILES_MAX_UPLOAD_SIZE": "1kb"})
	for path, want := range map[string]struct {
		status   string
		attempts int
		mention  string
	}{"/flaky": {"done", 3, ""}, "/down": {"failed", 3, "502"}, "/missing": {"failed", 1, "404"}, "/large": {"failed", 1, "1kb"}} {
		got := s.awaitJob(s.queue(origin+path).jobURL(), ended)
		if got.Status != want.status || got.Attempts != want.attempts || !strings.Contains(got.Error.Message, want.mention) || (want.mention == "") != (got.Error.Message == "") {
			t.Errorf("%s: got %+v, want %+v", path, got, want)
		}
	}
	s.queue("file:///x").expectError(400, "INVALID_PAYLOAD", "http")
	s.as("").queue(origin).expect(403)
}

func TestImportJobMakesOneFileAcrossACrash(t *testing.T) {
	t.Parallel()
	origin, gate, _ := gatedOrigin(t)
	site := newEmbeddedSite(t)
	p := site.spawn()
	url := p.queue(origin).jobURL()
	p.awaitJob(url, func(j job) bool { return j.Received > 0 })
	p.kill()

	// An orderly stop hands the job back without counting the attempt.
	s := site.start()
	s.awaitJob(url, func(j job) bool { return j.Attempts == 2 })
	s.stop()
	close(gate)
	s = site.start()
	done := s.awaitJob(url, ended)
	expectEqual(t, "attempts", done.Attempts, 2)
	s.get("/files?fields=id,filesize").expectData(`[{"id":"` + done.File.ID + `","filesize":20000}]`)
	eventually(t, "one object is left", func() bool { return len(s.objects()) == 1 })
}

func TestImportJobEndsWithItsToken(t *testing.T) {
	t.Parallel()
	site := newSite(t, settings{"IMPORT_MAX_CONCURRENT": "0"})
	s := site.start()
	token := s.send("POST /users/me/tokens", `{"name":"importer","scope":"files"}`)
	url := s.as(token.text("token")).queue(serveBytes(t, "x")).jobURL()
	s.do("DELETE /users/me/tokens/"+token.text("id"), nil).expect(204)
	site.settings["IMPORT_MAX_CONCURRENT"] = "1"
	site.start()
	if got := s.awaitJob(url, ended); got.Status != "failed" || !strings.Contains(got.Error.Message, "revoked") {
		t.Errorf("got %+v", got)
	}
}
