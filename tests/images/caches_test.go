package images

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"filedock/tests/internal/harness"
)

// Each read is made twice before a change, so that its rows are in the cache.
func TestChangesByAnotherServerHoldFromTheNextRequest(t *testing.T) {
	t.Parallel()
	site := harness.NewSite(t)
	reader, writer := site.Start(), site.Start()
	id := writer.Upload(harness.Note("version 0"))
	for n := range 20 {
		created := writer.Send("POST /users/me/tokens", `{"name":"short-lived"}`).Expect(200)
		holder := reader.As(created.Text("token"))
		for range 2 {
			holder.Get("/assets/" + id).ExpectBody(fmt.Sprint("version ", n))
			holder.Get("/files/" + id + "?fields=filesize").Expect(200)
		}
		contents := fmt.Sprint("version ", n+1)
		writer.Form("PATCH /files/"+id, harness.Field("title", contents), harness.Note(contents)).Expect(200)
		harness.ExpectEqual(t, "the title", holder.Get("/files/"+id).Text("title"), contents)
		holder.Get("/assets/" + id).ExpectBody(contents)

		writer.Do("DELETE /users/me/tokens/"+created.Text("id"), nil).Expect(204)
		holder.Get("/assets/" + id).Expect(401)
	}
}

func expectNoHolds(s *harness.Instance) {
	s.T.Helper()
	harness.Eventually(s.T, "no key is reserved", func() bool {
		totals, err := s.App.DB.Totals(context.Background())
		return err == nil && totals.LooseObjects == 0
	})
}

func TestFormOfManySmallFilesIsAllOrNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MIME_TYPE_ALLOW_LIST": "text/*"})
	var parts []harness.Part
	for n := range 200 {
		// Some are too large to be stored in the background.
		parts = append(parts, harness.File(fmt.Sprint(n, []string{".txt", ".csv"}[n%2]), "text/plain", strings.Repeat(fmt.Sprint(n, " "), 1+n%50/49*100_000)))
	}
	s.Form("POST /files", append(parts[:150:150], harness.File("last.png", "image/png", "refused"))...).Expect(400)
	s.ExpectNothingStored(s.Client)
	expectNoHolds(s)

	stored := harness.DataOf[[]struct {
		ID   string
		Name string `json:"filename_download"`
	}](s.Form("POST /files?limit=-1", parts...).Expect(200))
	harness.ExpectEqual(t, "files", len(stored), len(parts))
	harness.ExpectEqual(t, "objects", len(s.Objects()), len(parts))
	for n, file := range stored {
		if got := s.Get("/assets/" + file.ID).Expect(200).Body; !strings.HasPrefix(file.Name, fmt.Sprint(n, ".")) || !strings.HasPrefix(string(got), fmt.Sprint(n, " ")) {
			t.Fatalf("file %d is %s, and starts with %.10q", n, file.Name, got)
		}
	}
	expectNoHolds(s)
}

func TestOverlappingUploadsLeaveNoKeyReserved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() {
			for range 15 {
				s.Form("POST /files", harness.Note("kept")).Expect(200)
				s.Form("POST /files", harness.Note("dropped"), harness.Field("folder", harness.ID(1)), harness.Note("refused")).Expect(400)
			}
		})
	}
	clients.Wait()
	harness.ExpectEqual(t, "objects", len(s.Objects()), 8*15)
	expectNoHolds(s)
}
