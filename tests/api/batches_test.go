package tests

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
)

// uploadNotes uploads files in one form, and returns their ids as a JSON list.
func (c client) uploadNotes(count int) string {
	c.tb.Helper()
	var ids []string
	for _, uploaded := range dataOf[[]struct{ ID string }](c.form("POST /files?fields=id&limit=-1", slices.Repeat([]part{note("x")}, count)...)) {
		ids = append(ids, uploaded.ID)
	}
	encoded, err := json.Marshal(ids)
	must(c.tb, err)
	return string(encoded)
}

// startWithHook returns a server, and a place for a function that then runs inside
// the transaction of every change.
func startWithHook(t testing.TB) (*instance, *atomic.Pointer[func()]) {
	var hook atomic.Pointer[func()]
	site := newSite(t)
	site.observe = func(context.Context, *models.Tx, changes.Change) error {
		if run := hook.Load(); run != nil {
			(*run)()
		}
		return nil
	}
	return site.start(), &hook
}

func TestABatchStopsWhenItsClientLeaves(t *testing.T) {
	t.Parallel()
	const items = 60
	s, hook := startWithHook(t)
	keys, trashed := s.uploadNotes(items), s.uploadNotes(items)
	s.send("DELETE /files?trash", trashed).expect(204)
	const everything = "/files?fields=id,title&limit=-1"
	before := string(s.get(everything).body)

	for _, batch := range []struct{ request, contentType, body string }{
		{"DELETE /files?trash", "application/json", keys},
		{"DELETE /files", "application/json", keys},
		{"PATCH /files", "application/json", `{"keys":` + keys + `,"data":{"title":"new"}}`},
		{"POST /trash/restore", "application/json", trashed},
		{"POST /files", "multipart/form-data; boundary=" + boundary, string(formBody(slices.Repeat([]part{note("y")}, items)...))},
	} {
		ctx, leave := context.WithCancel(t.Context())
		changed := 0
		hook.Store(new(func() {
			changed++
			leave()
		}))
		method, path, _ := strings.Cut(batch.request, " ")
		request := httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(batch.body))
		request.Header.Set("Authorization", "Bearer "+adminToken)
		request.Header.Set("Content-Type", batch.contentType)
		s.app.Handler().ServeHTTP(httptest.NewRecorder(), request)
		leave()
		expectEqual(t, "items begun by "+batch.request, changed, 1)
		s.get(everything).expectBody(before)
	}
	expectEqual(t, "stored objects", len(s.objects()), 2*items)
}

func TestTheHealthCheckDoesNotWaitForABatch(t *testing.T) {
	t.Parallel()
	s, hook := startWithHook(t)
	keys := s.uploadNotes(60)
	var health *answer
	var err error
	hook.Store(new(sync.OnceFunc(func() { health, err = s.try("GET /server/health", nil) })))
	s.send("DELETE /files?trash", keys).expect(204)
	must(t, err)
	if !bytes.Contains(health.expect(200).body, []byte("storage:")) {
		t.Errorf("storage was not checked: %s", health.body)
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
					keys := s.uploadNotes(files)
					var earlier sync.WaitGroup
					if isBehind {
						others, begun := s.uploadNotes(300), make(chan struct{})
						hook.Store(new(sync.OnceFunc(func() { close(begun) })))
						earlier.Go(func() { s.send("DELETE /files?trash", others).expect(204) })
						<-begun
					}
					b.StartTimer()
					s.send("DELETE /files?trash", keys).expect(204)
					earlier.Wait()
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*files), "µs/file")
			})
		}
	}
}
