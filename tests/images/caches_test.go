package tests

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
)

// Each read is made twice before a change, so that its rows are in the cache.
func TestChangesByAnotherServerHoldFromTheNextRequest(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	reader, writer := site.start(), site.start()
	id := writer.upload(note("version 0"))
	for n := range 20 {
		created := writer.send("POST /users/me/tokens", `{"name":"short-lived"}`).expect(200)
		holder := reader.as(created.text("token"))
		for range 2 {
			holder.get("/assets/" + id).expectBody(fmt.Sprint("version ", n))
			holder.get("/files/" + id + "?fields=filesize").expect(200)
		}
		contents := fmt.Sprint("version ", n+1)
		writer.form("PATCH /files/"+id, field("title", contents), note(contents)).expect(200)
		expectEqual(t, "the title", holder.get("/files/"+id).text("title"), contents)
		holder.get("/assets/" + id).expectBody(contents)

		writer.do("DELETE /users/me/tokens/"+created.text("id"), nil).expect(204)
		holder.get("/assets/" + id).expect(401)
	}
}

func (s *instance) expectNoHolds() {
	s.t.Helper()
	eventually(s.t, "no key is reserved", func() bool {
		totals, err := s.app.DB.Totals(context.Background())
		return err == nil && totals.LooseObjects == 0
	})
}

func TestFormOfManySmallFilesIsAllOrNothing(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MIME_TYPE_ALLOW_LIST": "text/*"})
	var parts []part
	for n := range 200 {
		// Some are too large to be stored in the background.
		parts = append(parts, file(fmt.Sprint(n, []string{".txt", ".csv"}[n%2]), "text/plain", strings.Repeat(fmt.Sprint(n, " "), 1+n%50/49*100_000)))
	}
	s.form("POST /files", append(parts[:150:150], file("last.png", "image/png", "refused"))...).expect(400)
	s.expectNothingStored(s.client)
	s.expectNoHolds()

	stored := dataOf[[]struct {
		ID   string
		Name string `json:"filename_download"`
	}](s.form("POST /files?limit=-1", parts...).expect(200))
	expectEqual(t, "files", len(stored), len(parts))
	expectEqual(t, "objects", len(s.objects()), len(parts))
	for n, file := range stored {
		if got := s.get("/assets/" + file.ID).expect(200).body; !strings.HasPrefix(file.Name, fmt.Sprint(n, ".")) || !strings.HasPrefix(string(got), fmt.Sprint(n, " ")) {
			t.Fatalf("file %d is %s, and starts with %.10q", n, file.Name, got)
		}
	}
	s.expectNoHolds()
}

func TestOverlappingUploadsLeaveNoKeyReserved(t *testing.T) {
	t.Parallel()
	s := start(t)
	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() {
			for range 15 {
				s.form("POST /files", note("kept")).expect(200)
				s.form("POST /files", note("dropped"), field("folder", id(1)), note("refused")).expect(400)
			}
		})
	}
	clients.Wait()
	expectEqual(t, "objects", len(s.objects()), 8*15)
	s.expectNoHolds()
}
