package tests

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// keys returns the body that picks these items.
func keys(ids ...string) string {
	encoded, _ := json.Marshal(map[string][]string{"keys": ids})
	return string(encoded)
}

func (c client) trash(id string) {
	c.tb.Helper()
	c.do("DELETE /files/"+id+"?trash", nil).expect(204)
}

// ids returns the ids in a list.
func (a *answer) ids() (ids []string) {
	a.t.Helper()
	for _, item := range dataOf[[]struct{ ID string }](a) {
		ids = append(ids, item.ID)
	}
	return ids
}

func TestOnlyADeleteThatAsksGoesToTheTrash(t *testing.T) {
	t.Parallel()
	for setting, byDefault := range map[string]bool{"": false, "true": true} {
		s := start(t, settings{"FILES_TRASH": setting})
		for parameter, isKept := range map[string]bool{"": byDefault, "?trash": true, "?trash=TRUE": true, "?trash=false": false, "?trash=0": false} {
			one, other := s.upload(note("one")), s.upload(note("other"))
			s.do("DELETE /files/"+one+parameter, nil).expect(204)
			s.send("DELETE /files"+parameter, keys(other)).expect(204)
			want := map[bool]int{true: 2}[isKept]
			expectEqual(t, "trashed by "+parameter, len(s.get("/trash").ids()), want)
			expectEqual(t, "objects after "+parameter, len(s.objects()), want)
			s.send("DELETE /trash", `{"query":{"limit":-1}}`).expect(204)
			s.expectNothingStored(s.client)
		}
		kept := s.upload(note("kept"))
		for _, parameter := range []string{"?trash=maybe", "?trash=true&trash=false"} {
			s.do("DELETE /files/"+kept+parameter, nil).expectError(400, "INVALID_QUERY", "trash")
		}
		s.get("/assets/" + kept).expectBody("kept")
	}
}

func TestATrashedFileIsGoneEverywhereAndComesBackWhole(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	folder := s.send("POST /folders", `{"name":"Trip"}`).text("id")
	other := s.upload(field("folder", folder), note("other"))
	photo := s.upload(field("folder", folder), field("public", "true"), field("tags", "Harbour,boats"), file("lighthouse.png", "", png),
		field("derived[notes]", "a note"))
	s.send("PATCH /users/me", `{"avatar":"`+photo+`"}`).expect(200)
	whole := "/files/" + photo + "?fields=*,sha256,thumbhash,public,total_size,url_short,file_token,file_token_read"
	before := string(s.get(whole).expect(200).body)
	links := s.get("/files/" + photo + "?fields=url,url_short,file_token_read")
	ways := map[string]int{
		"/assets/" + photo: 200, "/assets/" + photo + "?width=10": 200, "/files/" + photo + "/content/notes?file_token=" + links.text("file_token_read"): 200,
		strings.TrimPrefix(links.text("url"), s.url): 200, strings.TrimPrefix(links.text("url_short"), s.url): 302,
		"/files/" + photo + "?file_token=" + links.text("file_token_read"): 200,
	}
	finders := []string{"/files?search=lighthouse", "/files?filter[tags][_contains]=Harbour", "/files?filter[type][_eq]=image/png"}
	s.get("/assets/" + photo + "?width=10").expect(200)

	s.trash(photo)
	for path := range ways {
		s.as("").get(path).expect(403)
	}
	for _, path := range finders {
		s.get(path).expectData(`[]`)
		expectEqual(t, path+" in the trash", s.get(strings.Replace(path, "/files", "/trash", 1)).ids(), []string{photo})
	}
	s.get("/files?fields=id&meta=*").expectBody(`{"data":[{"id":"` + other + `"}],"meta":{"total_count":1,"filter_count":1}}`)
	s.get("/files?fields=id&export=json").expectBody(`[{"id":"` + other + `"}]`)
	s.get("/users/me?fields=avatar").expectData(`{"avatar":null}`)
	s.send("PATCH /files/"+photo, `{"title":"x"}`).expect(403)
	archive := s.do("POST /assets/folder/"+folder, nil).expect(200).body
	entries, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	must(t, err)
	for _, entry := range entries.File {
		expectEqual(t, entry.Name+" is the trashed file", strings.Contains(entry.Name, "lighthouse"), false)
	}
	s.get("/trash/" + photo + "?fields=folder.name,deleted_by.email").expectData(`{"folder":{"name":"Trip"},"deleted_by":{"email":"admin@example.com"}}`)
	s.get("/trash?filter[deleted_on][_lte]=$NOW&aggregate[count]=*").expectData(`[{"count":1}]`)

	expectEqual(t, "restored", s.send("POST /trash/restore", keys(photo)).ids(), []string{photo})
	s.get(whole).expectBody(before)
	for path, status := range ways {
		s.as("").get(path).expect(status)
	}
	for _, path := range finders {
		expectEqual(t, path, s.get(path).ids(), []string{photo})
	}
	s.get("/files/" + photo + "/content/notes").expectBody("a note")
	s.get("/users/me?fields=avatar").expectData(`{"avatar":"` + photo + `"}`)
	s.get("/trash").expectData(`[]`)
}

func TestARestoreIsAllOrNothingAndSurvivesWhatWasDeletedMeanwhile(t *testing.T) {
	t.Parallel()
	s := start(t)
	editor := s.user("editor", "editor")
	folder := s.send("POST /folders", `{"name":"Brief"}`).text("id")
	orphan := editor.upload(field("folder", folder), note("orphan"))
	key := s.get("/files/" + orphan).text("filename_disk")
	editor.trash(orphan)
	s.do("DELETE /folders/"+folder, nil).expect(204)
	s.do("DELETE /users/"+editor.get("/users/me").text("id"), nil).expect(204)

	s.form("POST /files", field("id", orphan), note("x")).expectError(400, "RECORD_NOT_UNIQUE", "trash")
	s.send("POST /files", `{"id":"`+orphan+`","type":"text/plain"}`).expectError(400, "RECORD_NOT_UNIQUE", "trash")
	s.form("POST /files", field("filename_disk", strings.ToUpper(key)), note("x")).expectError(403, "FORBIDDEN", "in use")
	s.send("PATCH /files/"+s.upload(note("x")), `{"filename_disk":"`+key+`"}`).expectError(403, "FORBIDDEN", "in use")

	s.send("POST /trash/restore", keys(orphan, id(1))).expect(403)
	for _, body := range []string{``, `{}`, `{"query":{"filter":{"folder":{}}}}`, `{"query":{"filtre":{}}}`} {
		s.send("POST /trash/restore", body).expect(400)
		s.send("DELETE /trash", body).expect(400)
	}
	s.send("POST /trash/restore?fields=folder,uploaded_by", keys(orphan, orphan)).expectData(`[{"folder":null,"uploaded_by":null}]`)
	s.get("/assets/" + orphan).expectBody("orphan")
}

func TestTheTrashShowsWhatACallerMayBothReadAndDelete(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{"clerk": {"files": {
		"read": {"_or": [{"title": {"_eq": "A"}}, {"title": {"_eq": "B"}}]}, "delete": {"_or": [{"title": {"_eq": "B"}}, {"tags": {"_contains": "old"}}]}}}}`})
	clerk, member := s.user("clerk", "clerk"), s.user("member", "member")
	readable, both, deletable := s.upload(field("title", "A"), note("x")), s.upload(field("title", "B"), note("x")), s.upload(field("tags", "old"), note("x"))
	own := member.upload(note("x"))
	s.send("DELETE /files?trash", keys(readable, both, deletable, own)).expect(204)

	uploader := s.as(s.send("POST /users/me/tokens", `{"name":"camera","scope":"upload"}`).text("token"))
	for _, outsider := range []client{s.as(""), s.user("viewer", "viewer"), uploader} {
		outsider.get("/trash").expect(403)
		outsider.send("POST /trash/restore", keys(both)).expect(403)
		outsider.send("DELETE /trash", keys(both)).expect(403)
	}
	expectEqual(t, "a member's trash", member.get("/trash").ids(), []string{own})
	clerk.get("/trash?fields=id&meta=total_count").expectBody(`{"data":[{"id":"` + both + `"}],"meta":{"total_count":1}}`)
	for _, hidden := range []string{readable, deletable, own} {
		clerk.get("/trash/" + hidden).expect(403)
		clerk.send("POST /trash/restore", keys(both, hidden)).expect(403)
		clerk.do("DELETE /trash/"+hidden, nil).expect(403)
	}
	expectEqual(t, "restored", clerk.send("POST /trash/restore", `{"query":{}}`).ids(), []string{both})
	member.send("DELETE /trash", `{"query":{}}`).expect(204)
	expectEqual(t, "left in the trash", len(s.get("/trash").ids()), 2)
}

func TestTheTrashCountsTowardsTheQuotaUntilItExpires(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{"member": {"quota": 10}}`, "FILES_VERSIONS": "1"})
	member := s.user("member", "member")
	old := member.upload(note("12"))
	member.form("PATCH /files/"+old, note("1234")).expect(200)
	member.trash(old)
	s.skip(20 * 24 * time.Hour)
	recent := member.upload(note("123"))
	member.trash(recent)
	member.get("/users/me?fields=storage").expectData(`{"storage":{"used":9,"available":1}}`)
	member.form("POST /files", note("12")).expectError(507, "INSUFFICIENT_STORAGE", "trashed")

	s.skip(11 * 24 * time.Hour)
	must(t, s.app.CleanUp(t.Context()))
	expectEqual(t, "the trash", s.get("/trash").ids(), []string{recent})
	expectEqual(t, "objects", s.objects(), []string{recent + ".txt"})
	member.send("POST /trash/restore", keys(recent)).expect(200)
	member.get("/users/me?fields=storage").expectData(`{"storage":{"used":3,"available":7}}`)
}

// withTrashAndVersions stores the file id(1) in the trash and id(2) outside it, each with a version.
func (c client) withTrashAndVersions() {
	c.tb.Helper()
	for _, file := range []string{id(1), id(2)} {
		c.upload(field("id", file), note("first of "+file))
		c.form("PATCH /files/"+file, note("second of "+file)).expect(200)
	}
	c.trash(id(1))
}

func (c client) expectTrashAndVersions() {
	c.tb.Helper()
	c.send("POST /trash/restore", keys(id(1))).expect(200)
	for _, file := range []string{id(1), id(2)} {
		c.get("/assets/" + file).expectBody("second of " + file)
		c.get(c.versionPaths(file)[0] + "/content").expectBody("first of " + file)
	}
}

func TestCheckAndBackupKnowOfTrashAndVersions(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"FILES_VERSIONS": "3"}).start()
	s.withTrashAndVersions()
	s.succeed([]string{"check", "--checksums"}, "Checked 4 objects")
	s.succeed([]string{"backup", "all.tar"})
	elsewhere := newEmbeddedSite(t)
	elsewhere.succeed([]string{"restore", filepath.Join(s.folder, "all.tar")})
	elsewhere.start().expectTrashAndVersions()

	must(t, os.Remove(filepath.Join(s.uploads(), s.get("/trash/"+id(1)).text("filename_disk"))))
	writeFiles(t, s.uploads(), map[string]string{id(2) + ".txt": "cut"})
	s.fail([]string{"check"}, "missing", `in the trash) "`+s.get("/trash/"+id(1)).text("filename_download")+`" file `+id(1),
		"damaged", `an earlier version) "`+s.get("/files/"+id(2)).text("filename_download")+`" file `+id(2))
}

func TestTrashAndVersionsMoveBetweenLocations(t *testing.T) {
	t.Parallel()
	other := t.TempDir()
	s := start(t, settings{"FILES_VERSIONS": "3", "STORAGE_LOCATIONS": "local,other", "STORAGE_OTHER_ROOT": other})
	s.withTrashAndVersions()
	const move = `{"query":{"filter":{"storage":{"_eq":"local"}}},"data":{"storage":"other"}}`
	s.user("editor", "editor").send("PATCH /trash", move).expectError(403, "FORBIDDEN", "admin")
	s.send("PATCH /trash", `{"query":{},"data":{"title":"x"}}`).expectError(400, "INVALID_PAYLOAD", "location")
	expectEqual(t, "moved files", s.send("PATCH /files", move).ids(), []string{id(2)})
	expectEqual(t, "moved from the trash", s.send("PATCH /trash", move).ids(), []string{id(1)})
	expectEqual(t, "objects in each location", [2]int{len(s.objects()), len(filesUnder(t, other))}, [2]int{0, 4})
	s.expectTrashAndVersions()

	s.form("PATCH /files/"+id(2), field("storage", "local"), note("third")).expect(200)
	expectEqual(t, "objects after a replace that moves", [2]int{len(s.objects()), len(filesUnder(t, other))}, [2]int{3, 2})
	s.expectVersions(id(2), "second of "+id(2), "first of "+id(2))
}
