package commands

import (
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"testing"

	"filedock/tests/internal/harness"
)

func TestMigrationKeepsIDsDatesPeopleAndCustomFields(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), harness.Start(t, harness.Settings{"DIRECTUS_ROLES": `{"` + harness.ID(70) + `":"editor"}`})
	// The child folder has the lower id, so it is listed before its parent.
	d.items["/folders"] = map[string]record{harness.ID(50): {"id": harness.ID(50), "name": "Ärmel", "parent": harness.ID(51)}, harness.ID(51): {"id": harness.ID(51), "name": "Top"}}
	d.items["/users"] = map[string]record{
		harness.ID(60): {"id": harness.ID(60), "email": "ada@example.com", "first_name": "Ada", "role": harness.ID(70), "status": "active"},
		harness.ID(61): {"id": harness.ID(61), "email": "Admin@example.com"},
	}
	d.put(1, harness.Fixture(t, "tagged.jpg"), record{
		"type": "image/jpeg", "filename_download": "港.jpg", "title": nil, "tags": "one", "folder": harness.ID(50), "uploaded_by": harness.ID(60), "modified_by": harness.ID(61),
		"modified_on": "2022-03-04T05:06:07", "focal_point_x": 7, "credit": "Ada\x00", "public": true, "unused": nil,
	})
	d.put(2, "", record{"filename_disk": nil, "uploaded_by": harness.ID(62)})
	s.Succeed(d.arguments(), "2 added", "Not copied: 0")

	s.Get("/files/" + harness.ID(1) + "?fields=title,tags,filename_disk,filename_download,storage,created_on,modified_on,focal_point_x,public,annotations," +
		"folder.name,folder.parent.name,uploaded_by.id,uploaded_by.first_name,uploaded_by.role,modified_by").ExpectData(`{
		"title": null, "tags": ["one"], "filename_disk": "` + harness.ID(1) + `.txt", "filename_download": "港.jpg", "storage": "local",
		"created_on": "` + longAgo + `", "modified_on": "2022-03-04T05:06:07.000Z", "focal_point_x": 7, "public": false,
		"annotations": [{"type": "io.directus.fields", "value": {"credit": "Ada", "public": true}}],
		"folder": {"name": "Ärmel", "parent": {"name": "Top"}},
		"uploaded_by": {"id": "` + harness.ID(60) + `", "first_name": "Ada", "role": "editor"}, "modified_by": "` + harness.ID(61) + `"}`)
	s.Get("/assets/" + harness.ID(1)).ExpectBody(harness.Fixture(t, "tagged.jpg"))
	s.Get("/files/" + harness.ID(2) + "?fields=complete,uploaded_by").ExpectData(`{"complete": false, "uploaded_by": "` + harness.ID(62) + `"}`)
	s.Get("/users/me?fields=id,role").ExpectData(`{"id": "` + harness.ID(61) + `", "role": "admin"}`)
}

func TestMigrationCatchesUpWithoutUndoingChangesMadeHere(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), harness.Start(t)
	for n := 1; n <= 6; n++ {
		d.put(n, "first", nil)
	}
	s.Succeed(d.arguments(), "6 added")
	d.takeDownloads()
	s.Succeed(d.arguments(), "0 added, 0 updated, 6 unchanged")

	const later = "2023-01-01T00:00:00.000Z"
	d.put(1, "first", record{"title": "Retitled", "modified_on": later})
	d.put(2, "again", record{"uploaded_on": later, "modified_on": later})
	d.put(3, "first", record{"title": "Theirs", "modified_on": later})
	d.put(7, "new", nil)
	d.change(func() { delete(d.items["/files"], harness.ID(5)) })
	s.Send("PATCH /files", `{"keys": ["`+harness.ID(3)+`", "`+harness.ID(4)+`"], "data": {"title": "Ours"}}`).Expect(200)
	s.Fail(d.arguments(), "1 added, 2 updated, 2 unchanged", harness.ID(3)+" (note.txt): it has been changed both", harness.ID(5)+": Directus no longer has it")
	harness.ExpectEqual(t, "downloads", d.takeDownloads(), []string{harness.ID(2), harness.ID(7)})
	s.Get("/assets/" + harness.ID(2)).ExpectBody("again")
	s.Get("/files?fields=title&limit=5").ExpectData(`[{"title":"Retitled"},{"title":"Note"},{"title":"Ours"},{"title":"Ours"},{"title":"Note"}]`)

	s.Succeed(d.arguments("--overwrite"), "1 updated")
	s.Get("/files?fields=title&offset=2&limit=2").ExpectData(`[{"title":"Theirs"},{"title":"Ours"}]`)
	harness.ExpectEqual(t, "objects", len(s.Objects()), 7)
}

func TestMigrationReportsWhatItCouldNotCopy(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), harness.Start(t)
	d.put(1, "short", record{"filesize": "99"})
	d.put(2, "lost", nil)
	d.put(3, "cut off once", nil)
	delete(d.contents, harness.ID(2))
	cut := false
	d.interfere = func(w http.ResponseWriter, r *http.Request) bool {
		if cut || r.URL.Path != "/assets/"+harness.ID(3) {
			return false
		}
		cut = true
		w.Header().Set("Content-Length", "12")
		fmt.Fprint(w, "cut")
		return true
	}
	s.Fail(d.arguments(), "says 99 bytes, but 5 came", harness.ID(2)+" (note.txt): its record is here, but", "Not copied: 2")
	s.Get("/files?fields=id,complete").ExpectData(`[{"id":"` + harness.ID(2) + `","complete":false},{"id":"` + harness.ID(3) + `","complete":true}]`)
	s.Get("/assets/" + harness.ID(3)).ExpectBody("cut off once")

	d.put(2, "lost", nil)
	s.Succeed(d.arguments("--ignore-sizes"), "1 added, 1 updated")
	s.Get("/assets/" + harness.ID(2)).ExpectBody("lost")
	s.Fail([]string{"import-directus", "--url", d.url, "--token", "wrong"}, "401")
}

func TestMigrationSkipsNoFileWhenOthersAreDeletedMeanwhile(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), harness.Start(t)
	for n := 1; n <= 12; n++ {
		d.put(n, "text", nil)
	}
	d.interfere = func(_ http.ResponseWriter, r *http.Request) bool {
		if offset, _ := strconv.Atoi(r.FormValue("offset")); offset > 0 {
			maps.DeleteFunc(d.items["/files"], func(key string, _ record) bool { return key <= harness.ID(3) })
		}
		return false
	}
	s.Succeed(d.arguments(), "12 added")
}

func TestMigrationResumesAfterAKill(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), harness.NewSite(t)
	for n := 1; n <= 6; n++ {
		d.put(n, fmt.Sprint("file ", n), nil)
	}
	reached := make(chan struct{})
	d.interfere = func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/assets/"+harness.ID(4) {
			return false
		}
		fmt.Fprint(w, "fi")
		_ = http.NewResponseController(w).Flush()
		close(reached)
		<-r.Context().Done()
		d.interfere = nil
		return true
	}
	first := s.Command(d.arguments("--parallel", "1")...)
	harness.Must(t, first.Start())
	<-reached
	harness.Must(t, first.Process.Kill())
	_ = first.Wait()
	d.takeDownloads()

	s.Succeed(d.arguments(), "3 added, 0 updated, 3 unchanged")
	harness.ExpectEqual(t, "downloads", d.takeDownloads(), []string{harness.ID(4), harness.ID(5), harness.ID(6)})
	s.Start().Get("/assets/" + harness.ID(4)).ExpectBody("file 4")
}

func TestMigrationAgainAfterChangesThatLeaveNoMark(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), harness.Start(t)
	d.items["/folders"][harness.ID(50)] = record{"id": harness.ID(50), "name": "Top"}
	d.items["/users"][harness.ID(60)] = record{"id": harness.ID(60), "email": "desk@example.com"}
	d.put(1, "filed", record{"folder": harness.ID(50), "uploaded_by": harness.ID(60)})
	d.put(2, "lost", nil)
	d.put(3, "from a fast clock", record{"modified_on": "2999-01-01T00:00:00.000Z"})
	delete(d.contents, harness.ID(2))
	s.Fail(d.arguments(), "Not copied: 1")

	s.Send("DELETE /folders/"+harness.ID(50), "").Expect(204)
	s.Form("PATCH /files/"+harness.ID(2), harness.Note("found")).Expect(200)
	s.Send("PATCH /files/"+harness.ID(3), `{"title": "Ours"}`).Expect(200)
	d.put(3, "from a fast clock", record{"title": "Theirs", "modified_on": "2999-01-02T00:00:00.000Z"})
	d.put(4, "by a successor", record{"uploaded_by": harness.ID(61)})
	d.change(func() {
		d.items["/users"] = map[string]record{harness.ID(60): {"id": harness.ID(60), "email": "ada@example.com"}, harness.ID(61): {"id": harness.ID(61), "email": "desk@example.com"}}
	})
	s.Fail(d.arguments(), "Not copied: 1", harness.ID(3)+" (note.txt): it has been changed both")
	s.Get("/files?fields=title,folder,uploaded_by").ExpectData(`[
		{"title": "Note", "folder": "` + harness.ID(50) + `", "uploaded_by": "` + harness.ID(60) + `"}, {"title": "Note", "folder": null, "uploaded_by": null},
		{"title": "Ours", "folder": null, "uploaded_by": null}, {"title": "Note", "folder": null, "uploaded_by": "` + harness.ID(61) + `"}]`)
	s.Get("/assets/" + harness.ID(2)).ExpectBody("found")
}
