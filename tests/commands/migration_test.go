package tests

import (
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"testing"
)

func TestMigrationKeepsIDsDatesPeopleAndCustomFields(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), start(t, settings{"DIRECTUS_ROLES": `{"` + id(70) + `":"editor"}`})
	// The child folder has the lower id, so it is listed before its parent.
	d.items["/folders"] = map[string]record{id(50): {"id": id(50), "name": "Ärmel", "parent": id(51)}, id(51): {"id": id(51), "name": "Top"}}
	d.items["/users"] = map[string]record{
		id(60): {"id": id(60), "email": "ada@example.com", "first_name": "Ada", "role": id(70), "status": "active"},
		id(61): {"id": id(61), "email": "Admin@example.com"},
	}
	d.put(1, fixture(t, "tagged.jpg"), record{
		"type": "image/jpeg", "filename_download": "港.jpg", "title": nil, "tags": "one", "folder": id(50), "uploaded_by": id(60), "modified_by": id(61),
		"modified_on": "2022-03-04T05:06:07", "focal_point_x": 7, "credit": "Ada\x00", "public": true, "unused": nil,
	})
	d.put(2, "", record{"filename_disk": nil, "uploaded_by": id(62)})
	s.succeed(d.arguments(), "2 added", "Not copied: 0")

	s.get("/files/" + id(1) + "?fields=title,tags,filename_disk,filename_download,storage,created_on,modified_on,focal_point_x,public,annotations," +
		"folder.name,folder.parent.name,uploaded_by.id,uploaded_by.first_name,uploaded_by.role,modified_by").expectData(`{
		"title": null, "tags": ["one"], "filename_disk": "` + id(1) + `.txt", "filename_download": "港.jpg", "storage": "local",
		"created_on": "` + longAgo + `", "modified_on": "2022-03-04T05:06:07.000Z", "focal_point_x": 7, "public": false,
		"annotations": [{"type": "io.directus.fields", "value": {"credit": "Ada", "public": true}}],
		"folder": {"name": "Ärmel", "parent": {"name": "Top"}},
		"uploaded_by": {"id": "` + id(60) + `", "first_name": "Ada", "role": "editor"}, "modified_by": "` + id(61) + `"}`)
	s.get("/assets/" + id(1)).expectBody(fixture(t, "tagged.jpg"))
	s.get("/files/" + id(2) + "?fields=complete,uploaded_by").expectData(`{"complete": false, "uploaded_by": "` + id(62) + `"}`)
	s.get("/users/me?fields=id,role").expectData(`{"id": "` + id(61) + `", "role": "admin"}`)
}

func TestMigrationCatchesUpWithoutUndoingChangesMadeHere(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), start(t)
	for n := 1; n <= 6; n++ {
		d.put(n, "first", nil)
	}
	s.succeed(d.arguments(), "6 added")
	d.takeDownloads()
	s.succeed(d.arguments(), "0 added, 0 updated, 6 unchanged")

	const later = "2023-01-01T00:00:00.000Z"
	d.put(1, "first", record{"title": "Retitled", "modified_on": later})
	d.put(2, "again", record{"uploaded_on": later, "modified_on": later})
	d.put(3, "first", record{"title": "Theirs", "modified_on": later})
	d.put(7, "new", nil)
	d.change(func() { delete(d.items["/files"], id(5)) })
	s.send("PATCH /files", `{"keys": ["`+id(3)+`", "`+id(4)+`"], "data": {"title": "Ours"}}`).expect(200)
	s.fail(d.arguments(), "1 added, 2 updated, 2 unchanged", id(3)+" (note.txt): it has been changed both", id(5)+": Directus no longer has it")
	expectEqual(t, "downloads", d.takeDownloads(), []string{id(2), id(7)})
	s.get("/assets/" + id(2)).expectBody("again")
	s.get("/files?fields=title&limit=5").expectData(`[{"title":"Retitled"},{"title":"Note"},{"title":"Ours"},{"title":"Ours"},{"title":"Note"}]`)

	s.succeed(d.arguments("--overwrite"), "1 updated")
	s.get("/files?fields=title&offset=2&limit=2").expectData(`[{"title":"Theirs"},{"title":"Ours"}]`)
	expectEqual(t, "objects", len(s.objects()), 7)
}

func TestMigrationReportsWhatItCouldNotCopy(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), start(t)
	d.put(1, "short", record{"filesize": "99"})
	d.put(2, "lost", nil)
	d.put(3, "cut off once", nil)
	delete(d.contents, id(2))
	cut := false
	d.interfere = func(w http.ResponseWriter, r *http.Request) bool {
		if cut || r.URL.Path != "/assets/"+id(3) {
			return false
		}
		cut = true
		w.Header().Set("Content-Length", "12")
		fmt.Fprint(w, "cut")
		return true
	}
	s.fail(d.arguments(), "says 99 bytes, but 5 came", id(2)+" (note.txt): its record is here, but", "Not copied: 2")
	s.get("/files?fields=id,complete").expectData(`[{"id":"` + id(2) + `","complete":false},{"id":"` + id(3) + `","complete":true}]`)
	s.get("/assets/" + id(3)).expectBody("cut off once")

	d.put(2, "lost", nil)
	s.succeed(d.arguments("--ignore-sizes"), "1 added, 1 updated")
	s.get("/assets/" + id(2)).expectBody("lost")
	s.fail([]string{"import-directus", "--url", d.url, "--token", "wrong"}, "401")
}

func TestMigrationSkipsNoFileWhenOthersAreDeletedMeanwhile(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), start(t)
	for n := 1; n <= 12; n++ {
		d.put(n, "text", nil)
	}
	d.interfere = func(_ http.ResponseWriter, r *http.Request) bool {
		if offset, _ := strconv.Atoi(r.FormValue("offset")); offset > 0 {
			maps.DeleteFunc(d.items["/files"], func(key string, _ record) bool { return key <= id(3) })
		}
		return false
	}
	s.succeed(d.arguments(), "12 added")
}

func TestMigrationResumesAfterAKill(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), newSite(t)
	for n := 1; n <= 6; n++ {
		d.put(n, fmt.Sprint("file ", n), nil)
	}
	reached := make(chan struct{})
	d.interfere = func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/assets/"+id(4) {
			return false
		}
		fmt.Fprint(w, "fi")
		_ = http.NewResponseController(w).Flush()
		close(reached)
		<-r.Context().Done()
		d.interfere = nil
		return true
	}
	first := s.command(d.arguments("--parallel", "1")...)
	must(t, first.Start())
	<-reached
	must(t, first.Process.Kill())
	_ = first.Wait()
	d.takeDownloads()

	s.succeed(d.arguments(), "3 added, 0 updated, 3 unchanged")
	expectEqual(t, "downloads", d.takeDownloads(), []string{id(4), id(5), id(6)})
	s.start().get("/assets/" + id(4)).expectBody("file 4")
}

func TestMigrationAgainAfterChangesThatLeaveNoMark(t *testing.T) {
	t.Parallel()
	d, s := newFakeDirectus(t), start(t)
	d.items["/folders"][id(50)] = record{"id": id(50), "name": "Top"}
	d.items["/users"][id(60)] = record{"id": id(60), "email": "desk@example.com"}
	d.put(1, "filed", record{"folder": id(50), "uploaded_by": id(60)})
	d.put(2, "lost", nil)
	d.put(3, "from a fast clock", record{"modified_on": "2999-01-01T00:00:00.000Z"})
	delete(d.contents, id(2))
	s.fail(d.arguments(), "Not copied: 1")

	s.send("DELETE /folders/"+id(50), "").expect(204)
	s.form("PATCH /files/"+id(2), note("found")).expect(200)
	s.send("PATCH /files/"+id(3), `{"title": "Ours"}`).expect(200)
	d.put(3, "from a fast clock", record{"title": "Theirs", "modified_on": "2999-01-02T00:00:00.000Z"})
	d.put(4, "by a successor", record{"uploaded_by": id(61)})
	d.change(func() {
		d.items["/users"] = map[string]record{id(60): {"id": id(60), "email": "ada@example.com"}, id(61): {"id": id(61), "email": "desk@example.com"}}
	})
	s.fail(d.arguments(), "Not copied: 1", id(3)+" (note.txt): it has been changed both")
	s.get("/files?fields=title,folder,uploaded_by").expectData(`[
		{"title": "Note", "folder": "` + id(50) + `", "uploaded_by": "` + id(60) + `"}, {"title": "Note", "folder": null, "uploaded_by": null},
		{"title": "Ours", "folder": null, "uploaded_by": null}, {"title": "Note", "folder": null, "uploaded_by": "` + id(61) + `"}]`)
	s.get("/assets/" + id(2)).expectBody("found")
}
