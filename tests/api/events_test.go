package api

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

// consumer follows the log, as another service would.
type consumer struct {
	harness.Client
	cursor int64
}

// expect requires the events since the last call, each as "type id fields", from one user.
func (c *consumer) expect(user string, want ...string) []harness.Event {
	c.TB.Helper()
	var got []string
	events := c.EventsAfter(c.cursor)
	for _, e := range events {
		fields := slices.DeleteFunc(slices.Sorted(slices.Values(e.Data.Fields)), func(name string) bool {
			return strings.HasPrefix(name, "modified_") || name == "uploaded_on"
		})
		got, c.cursor = append(got, strings.TrimSpace(e.Type+" "+e.Data.ID+" "+strings.Join(fields, ","))), e.ID
		harness.ExpectEqual(c.TB, "the user of "+e.Type, e.Data.User, user)
	}
	harness.ExpectEqual(c.TB, "events", got, want)
	return events
}

func TestEveryChangeHasItsEvent(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"EVENTS_ENABLED": "true", "FILES_VERSIONS": "1"})
	log, editor := &consumer{Client: s.Client}, s.User("editor", "editor")
	user, folder, child, first, second := editor.Get("/users/me").Text("id"), harness.ID(1), harness.ID(2), harness.ID(3), harness.ID(4)

	editor.Send("POST /folders", `{"id":"`+child+`","name":"child","parent":{"id":"`+folder+`","name":"top"}}`).Expect(200)
	editor.Form("POST /files", harness.Field("id", first), harness.Field("folder", folder), harness.Note("one"), harness.Field("id", second), harness.File("a.png", "", harness.Fixture(t, "small.png"))).Expect(200)
	log.expect(user, "folders.create "+folder, "folders.create "+child, "files.upload "+first, "files.upload "+second)

	// Neither what the server renders nor a refused request is a change.
	editor.Get("/files/" + second + "?fields=thumbhash").Expect(200)
	editor.Get("/files/" + second + "/content/image_thumb_200s").Expect(200)
	editor.Send("PATCH /files", `[{"id":"`+first+`","title":"Lost"},{"id":"`+harness.ID(9)+`","title":"x"}]`).Expect(403)
	log.expect(user)

	editor.Send("PATCH /files/"+first, `{"title":"A secret"}`).Expect(200)
	editor.Form("PATCH /files/"+first, harness.Note("two")).Expect(200)
	editor.Do("POST "+editor.VersionPaths(first)[0]+"/restore", nil).Expect(200)
	log.expect(user, "files.update "+first+" title", "files.upload "+first+" filename_disk,sha256,total_size,versions", "files.upload "+first+" filename_disk,sha256")
	harness.ExpectEqual(t, "a value is in the log", strings.Contains(string(s.Get("/events").Body), "A secret"), false)

	editor.Do("DELETE /folders/"+folder, nil).Expect(204)
	log.expect(user, "files.update "+first+" folder", "folders.update "+child+" parent", "folders.delete "+folder)

	trash(editor, first)
	editor.Send("POST /trash/restore", harness.Keys(first)).Expect(200)
	editor.Do("DELETE /files/"+first, nil).Expect(204)
	deletes := log.expect(user, "files.delete "+first, "files.restore "+first, "files.delete "+first)
	harness.ExpectEqual(t, "trashed", [2]bool{deletes[0].Data.Trashed, deletes[2].Data.Trashed}, [2]bool{true, false})

	editor.Send("POST /files", `{"id":"`+first+`","type":"text/plain"}`).Expect(200)
	resumed := editor.Tus("POST /files/tus", "all", "Upload-Length", "3", "Content-Type", harness.ChunkType).Header.Get("Directus-File-Id")
	log.expect(user, "files.create "+first, "files.upload "+resumed)
}

func TestImportJobsAndCommandsHaveEvents(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"EVENTS_ENABLED": "true"}).Start()
	log, admin := &consumer{Client: s.Client}, s.Get("/users/me").Text("id")
	jobID := func(url string) string { return url[strings.LastIndex(url, "/")+1:] }

	url := jobURL(queue(s.Client, serveBytes(t, "imported")))
	made := awaitJob(s.Client, url, ended).File.ID
	harness.ExpectEqual(t, "the job's file", log.expect(admin, "files.upload "+made, "imports.done "+jobID(url))[1].Data.File, made)
	url = jobURL(queue(s.Client, harness.ServeOrigin(t, http.NotFound)+"/?key=hidden"))
	awaitJob(s.Client, url, ended)
	harness.ExpectEqual(t, "the job has an error code", log.expect(admin, "imports.failed "+jobID(url))[0].Data.Error != "", true)
	harness.ExpectEqual(t, "the URL is in the log", strings.Contains(string(s.Get("/events").Body), "hidden"), false)

	harness.WriteFiles(t, s.Uploads(), map[string]string{harness.ID(1) + ".txt": "a stray"})
	s.Run("check", "--adopt-strays")
	log.expect("", "files.upload "+harness.ID(1))
}

func TestACursorNeverSkipsAnEvent(t *testing.T) {
	t.Parallel()
	harness.Start(t).Get("/events").ExpectError(403, "FORBIDDEN", "EVENTS_ENABLED")
	s := harness.Start(t, harness.Settings{"EVENTS_ENABLED": "true", "EVENTS_TTL": "1h"})
	for _, request := range []string{"GET /events", "GET /events/webhooks", "POST /events/webhooks/retry"} {
		s.As("").Do(request, nil).Expect(403)
	}
	s.User("editor", "editor").Get("/events").ExpectError(403, "FORBIDDEN", "admin")
	for _, parameter := range []string{"after=x", "after=-2", "after=1e3", "limit=many", "after=99"} {
		s.Get("/events?"+parameter).ExpectError(400, "INVALID_QUERY", parameter[:5])
	}

	s.Send("POST /folders", `[{"name":"a"},{"name":"b"}]`).Expect(200)
	s.Skip(2 * time.Hour)
	s.Send("POST /folders", `{"name":"c"}`).Expect(200)
	all := s.EventsAfter(0)
	harness.ExpectEqual(t, "a page", harness.DataOf[[]harness.Event](s.Get(fmt.Sprint("/events?limit=1&after=", all[0].ID))), all[1:2])
	harness.Must(t, s.App.CleanUp(t.Context()))
	s.Get(fmt.Sprint("/events?after=", all[0].ID)).ExpectError(410, "CURSOR_EXPIRED", fmt.Sprint("after=", all[2].ID))
	s.Get("/events?limit=0").ExpectBody(fmt.Sprintf(`{"data":[],"meta":{"latest":%d}}`+"\n", all[2].ID))
	harness.ExpectEqual(t, "events after the last expired one", s.EventsAfter(all[1].ID), all[2:])
	harness.ExpectEqual(t, "events without a cursor", harness.DataOf[[]harness.Event](s.Get("/events")), all[2:])

	// An empty log must not give its ids out again.
	s.Skip(2 * time.Hour)
	harness.Must(t, s.App.CleanUp(t.Context()))
	s.Send("POST /folders", `{"name":"d"}`).Expect(200)
	harness.ExpectEqual(t, "events after the log was empty", len(s.EventsAfter(all[2].ID)), 1)
}

func TestARestoredBackupGivesNoEventIDAgain(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"EVENTS_ENABLED": "true"}).Start()
	s.Send("POST /folders", `{"name":"saved"}`).Expect(200)
	s.Succeed([]string{"backup", "all.tar"})
	s.Send("POST /folders", `{"name":"undone"}`).Expect(200)
	seen := s.EventsAfter(0)

	elsewhere := harness.NewEmbeddedSite(t, harness.Settings{"EVENTS_ENABLED": "true"})
	elsewhere.Succeed([]string{"restore", filepath.Join(s.Folder, "all.tar")})
	restored := elsewhere.Start()
	restored.Send("POST /folders", `[{"name":"a"},{"name":"b"}]`).Expect(200)
	restored.Get(fmt.Sprint("/events?after=", seen[1].ID)).ExpectError(410, "CURSOR_EXPIRED", "backup")
	if next := restored.EventsAfter(seen[0].ID); len(next) != 2 || next[0].ID <= seen[1].ID {
		t.Errorf("the events after the restore are %v, and those before it %v", next, seen)
	}
}
