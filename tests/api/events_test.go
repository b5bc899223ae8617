package tests

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

type event struct {
	ID   int64
	Type string
	Data struct {
		ID, User, File, Error string
		Fields                []string
		Trashed               bool
	}
}

// eventsAfter reads the log to its end.
func (c client) eventsAfter(cursor int64) (all []event) {
	c.tb.Helper()
	for {
		page := dataOf[[]event](c.get(fmt.Sprint("/events?limit=1000&after=", cursor)))
		if len(page) == 0 {
			return all
		}
		all, cursor = append(all, page...), page[len(page)-1].ID
	}
}

// consumer follows the log, as another service would.
type consumer struct {
	client
	cursor int64
}

// expect requires the events since the last call, each as "type id fields", from one user.
func (c *consumer) expect(user string, want ...string) []event {
	c.tb.Helper()
	var got []string
	events := c.eventsAfter(c.cursor)
	for _, e := range events {
		fields := slices.DeleteFunc(slices.Sorted(slices.Values(e.Data.Fields)), func(name string) bool {
			return strings.HasPrefix(name, "modified_") || name == "uploaded_on"
		})
		got, c.cursor = append(got, strings.TrimSpace(e.Type+" "+e.Data.ID+" "+strings.Join(fields, ","))), e.ID
		expectEqual(c.tb, "the user of "+e.Type, e.Data.User, user)
	}
	expectEqual(c.tb, "events", got, want)
	return events
}

func TestEveryChangeHasItsEvent(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"EVENTS_ENABLED": "true", "FILES_VERSIONS": "1"})
	log, editor := &consumer{client: s.client}, s.user("editor", "editor")
	user, folder, child, first, second := editor.get("/users/me").text("id"), id(1), id(2), id(3), id(4)

	editor.send("POST /folders", `{"id":"`+child+`","name":"child","parent":{"id":"`+folder+`","name":"top"}}`).expect(200)
	editor.form("POST /files", field("id", first), field("folder", folder), note("one"), field("id", second), file("a.png", "", fixture(t, "small.png"))).expect(200)
	log.expect(user, "folders.create "+folder, "folders.create "+child, "files.upload "+first, "files.upload "+second)

	// Neither what the server renders nor a refused request is a change.
	editor.get("/files/" + second + "?fields=thumbhash").expect(200)
	editor.get("/files/" + second + "/content/image_thumb_200s").expect(200)
	editor.send("PATCH /files", `[{"id":"`+first+`","title":"Lost"},{"id":"`+id(9)+`","title":"x"}]`).expect(403)
	log.expect(user)

	editor.send("PATCH /files/"+first, `{"title":"A secret"}`).expect(200)
	editor.form("PATCH /files/"+first, note("two")).expect(200)
	editor.do("POST "+editor.versionPaths(first)[0]+"/restore", nil).expect(200)
	log.expect(user, "files.update "+first+" title", "files.upload "+first+" filename_disk,sha256,total_size,versions", "files.upload "+first+" filename_disk,sha256")
	expectEqual(t, "a value is in the log", strings.Contains(string(s.get("/events").body), "A secret"), false)

	editor.do("DELETE /folders/"+folder, nil).expect(204)
	log.expect(user, "files.update "+first+" folder", "folders.update "+child+" parent", "folders.delete "+folder)

	editor.trash(first)
	editor.send("POST /trash/restore", keys(first)).expect(200)
	editor.do("DELETE /files/"+first, nil).expect(204)
	deletes := log.expect(user, "files.delete "+first, "files.restore "+first, "files.delete "+first)
	expectEqual(t, "trashed", [2]bool{deletes[0].Data.Trashed, deletes[2].Data.Trashed}, [2]bool{true, false})

	editor.send("POST /files", `{"id":"`+first+`","type":"text/plain"}`).expect(200)
	resumed := editor.tus("POST /files/tus", "all", "Upload-Length", "3", "Content-Type", chunkType).header.Get("Directus-File-Id")
	log.expect(user, "files.create "+first, "files.upload "+resumed)
}

func TestImportJobsAndCommandsHaveEvents(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"EVENTS_ENABLED": "true"}).start()
	log, admin := &consumer{client: s.client}, s.get("/users/me").text("id")
	jobID := func(url string) string { return url[strings.LastIndex(url, "/")+1:] }

	url := s.queue(serveBytes(t, "imported")).jobURL()
	made := s.awaitJob(url, ended).File.ID
	expectEqual(t, "the job's file", log.expect(admin, "files.upload "+made, "imports.done "+jobID(url))[1].Data.File, made)
	url = s.queue(serveOrigin(t, http.NotFound) + "/?key=hidden").jobURL()
	s.awaitJob(url, ended)
	expectEqual(t, "the job has an error code", log.expect(admin, "imports.failed "+jobID(url))[0].Data.Error != "", true)
	expectEqual(t, "the URL is in the log", strings.Contains(string(s.get("/events").body), "hidden"), false)

	writeFiles(t, s.uploads(), map[string]string{id(1) + ".txt": "a stray"})
	s.run("check", "--adopt-strays")
	log.expect("", "files.upload "+id(1))
}

func TestACursorNeverSkipsAnEvent(t *testing.T) {
	t.Parallel()
	start(t).get("/events").expectError(403, "FORBIDDEN", "EVENTS_ENABLED")
	s := start(t, settings{"EVENTS_ENABLED": "true", "EVENTS_TTL": "1h"})
	for _, request := range []string{"GET /events", "GET /events/webhooks", "POST /events/webhooks/retry"} {
		s.as("").do(request, nil).expect(403)
	}
	s.user("editor", "editor").get("/events").expectError(403, "FORBIDDEN", "admin")
	for _, parameter := range []string{"after=x", "after=-2", "after=1e3", "limit=many", "after=99"} {
		s.get("/events?"+parameter).expectError(400, "INVALID_QUERY", parameter[:5])
	}

	s.send("POST /folders", `[{"name":"a"},{"name":"b"}]`).expect(200)
	s.skip(2 * time.Hour)
	s.send("POST /folders", `{"name":"c"}`).expect(200)
	all := s.eventsAfter(0)
	expectEqual(t, "a page", dataOf[[]event](s.get(fmt.Sprint("/events?limit=1&after=", all[0].ID))), all[1:2])
	must(t, s.app.CleanUp(t.Context()))
	s.get(fmt.Sprint("/events?after=", all[0].ID)).expectError(410, "CURSOR_EXPIRED", fmt.Sprint("after=", all[2].ID))
	s.get("/events?limit=0").expectBody(fmt.Sprintf(`{"data":[],"meta":{"latest":%d}}`+"\n", all[2].ID))
	expectEqual(t, "events after the last expired one", s.eventsAfter(all[1].ID), all[2:])
	expectEqual(t, "events without a cursor", dataOf[[]event](s.get("/events")), all[2:])

	// An empty log must not give its ids out again.
	s.skip(2 * time.Hour)
	must(t, s.app.CleanUp(t.Context()))
	s.send("POST /folders", `{"name":"d"}`).expect(200)
	expectEqual(t, "events after the log was empty", len(s.eventsAfter(all[2].ID)), 1)
}

func TestARestoredBackupGivesNoEventIDAgain(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"EVENTS_ENABLED": "true"}).start()
	s.send("POST /folders", `{"name":"saved"}`).expect(200)
	s.succeed([]string{"backup", "all.tar"})
	s.send("POST /folders", `{"name":"undone"}`).expect(200)
	seen := s.eventsAfter(0)

	elsewhere := newEmbeddedSite(t, settings{"EVENTS_ENABLED": "true"})
	elsewhere.succeed([]string{"restore", filepath.Join(s.folder, "all.tar")})
	restored := elsewhere.start()
	restored.send("POST /folders", `[{"name":"a"},{"name":"b"}]`).expect(200)
	restored.get(fmt.Sprint("/events?after=", seen[1].ID)).expectError(410, "CURSOR_EXPIRED", "backup")
	if next := restored.eventsAfter(seen[0].ID); len(next) != 2 || next[0].ID <= seen[1].ID {
		t.Errorf("the events after the restore are %v, and those before it %v", next, seen)
	}
}
