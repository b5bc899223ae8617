package api

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"filedock/internal/library/changes"
	"filedock/models"
	"filedock/tests/internal/harness"
)

// uploadNotes uploads files in one form, and returns their ids as a JSON list.
func uploadNotes(c harness.Client, count int) string {
	c.TB.Helper()
	var ids []string
	for _, uploaded := range harness.DataOf[[]struct{ ID string }](c.Form("POST /files?fields=id&limit=-1", slices.Repeat([]harness.Part{harness.Note("x")}, count)...)) {
		ids = append(ids, uploaded.ID)
	}
	encoded, err := json.Marshal(ids)
	harness.Must(c.TB, err)
	return string(encoded)
}

// startWithHook returns a server, and a place for a function that then runs inside
// the transaction of every change.
func startWithHook(t testing.TB) (*harness.Instance, *atomic.Pointer[func()]) {
	var hook atomic.Pointer[func()]
	site := harness.NewSite(t)
	site.Observe = func(context.Context, *models.Tx, changes.Change) error {
		if run := hook.Load(); run != nil {
			(*run)()
		}
		return nil
	}
	return site.Start(), &hook
}

func TestABatchStopsWhenItsClientLeaves(t *testing.T) {
	t.Parallel()
	const items = 60
	s, hook := startWithHook(t)
	keys, trashed := uploadNotes(s.Client, items), uploadNotes(s.Client, items)
	s.Send("DELETE /files?trash", trashed).Expect(204)
	const everything = "/files?fields=id,title&limit=-1"
	before := string(s.Get(everything).Body)

	for _, batch := range []struct{ request, contentType, body string }{
		{"DELETE /files?trash", "application/json", keys},
		{"DELETE /files", "application/json", keys},
		{"PATCH /files", "application/json", `{"keys":` + keys + `,"data":{"title":"new"}}`},
		{"POST /trash/restore", "application/json", trashed},
		{"POST /files", "multipart/form-data; boundary=" + harness.Boundary, string(harness.FormBody(slices.Repeat([]harness.Part{harness.Note("y")}, items)...))},
	} {
		ctx, leave := context.WithCancel(t.Context())
		changed := 0
		hook.Store(new(func() {
			changed++
			leave()
		}))
		method, path, _ := strings.Cut(batch.request, " ")
		request := httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(batch.body))
		request.Header.Set("Authorization", "Bearer "+harness.AdminToken)
		request.Header.Set("Content-Type", batch.contentType)
		s.App.Handler().ServeHTTP(httptest.NewRecorder(), request)
		leave()
		harness.ExpectEqual(t, "items begun by "+batch.request, changed, 1)
		s.Get(everything).ExpectBody(before)
	}
	harness.ExpectEqual(t, "stored objects", len(s.Objects()), 2*items)
}

func TestTheHealthCheckDoesNotWaitForABatch(t *testing.T) {
	t.Parallel()
	s, hook := startWithHook(t)
	keys := uploadNotes(s.Client, 60)
	var health *harness.Answer
	var err error
	hook.Store(new(sync.OnceFunc(func() { health, err = s.Try("GET /server/health", nil) })))
	s.Send("DELETE /files?trash", keys).Expect(204)
	harness.Must(t, err)
	if !bytes.Contains(health.Expect(200).Body, []byte("storage:")) {
		t.Errorf("storage was not checked: %s", health.Body)
	}
}

// The time for each file should depend neither on the size nor on the other write.
func BenchmarkTrashingABatch(b *testing.B) {
	for _, files := range []int{1500, 6000} {
		for _, isBehind := range []bool{false, true} {
			b.Run(fmt.Sprintf("files=%d/behind=%t", files, isBehind), func(b *testing.B) {
				s, hook := startWithHook(b)
				for b.Loop() {
					b.StopTimer()
					keys := uploadNotes(s.Client, files)
					var earlier sync.WaitGroup
					if isBehind {
						others, begun := uploadNotes(s.Client, 300), make(chan struct{})
						hook.Store(new(sync.OnceFunc(func() { close(begun) })))
						earlier.Go(func() { s.Send("DELETE /files?trash", others).Expect(204) })
						<-begun
					}
					b.StartTimer()
					s.Send("DELETE /files?trash", keys).Expect(204)
					earlier.Wait()
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*files), "µs/file")
			})
		}
	}
}
