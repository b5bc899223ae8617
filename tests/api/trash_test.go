package api

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

func trash(c harness.Client, id string) {
	c.TB.Helper()
	c.Do("DELETE /files/"+id+"?trash", nil).Expect(204)
}

func TestOnlyADeleteThatAsksGoesToTheTrash(t *testing.T) {
	t.Parallel()
	for setting, byDefault := range map[string]bool{"": false, "true": true} {
		s := harness.Start(t, harness.Settings{"FILES_TRASH": setting})
		for parameter, isKept := range map[string]bool{"": byDefault, "?trash": true, "?trash=TRUE": true, "?trash=false": false, "?trash=0": false} {
			one, other := s.Upload(harness.Note("one")), s.Upload(harness.Note("other"))
			s.Do("DELETE /files/"+one+parameter, nil).Expect(204)
			s.Send("DELETE /files"+parameter, harness.Keys(other)).Expect(204)
			want := map[bool]int{true: 2}[isKept]
			harness.ExpectEqual(t, "trashed by "+parameter, len(s.Get("/trash").IDs()), want)
			harness.ExpectEqual(t, "objects after "+parameter, len(s.Objects()), want)
			s.Send("DELETE /trash", `{"query":{"limit":-1}}`).Expect(204)
			s.ExpectNothingStored(s.Client)
		}
		kept := s.Upload(harness.Note("kept"))
		for _, parameter := range []string{"?trash=maybe", "?trash=true&trash=false"} {
			s.Do("DELETE /files/"+kept+parameter, nil).ExpectError(400, "INVALID_QUERY", "trash")
		}
		s.Get("/assets/" + kept).ExpectBody("kept")
	}
}

func TestATrashedFileIsGoneEverywhereAndComesBackWhole(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	folder := s.Send("POST /folders", `{"name":"Trip"}`).Text("id")
	other := s.Upload(harness.Field("folder", folder), harness.Note("other"))
	photo := s.Upload(harness.Field("folder", folder), harness.Field("public", "true"), harness.Field("tags", "Harbour,boats"), harness.File("lighthouse.png", "", png),
		harness.Field("derived[notes]", "a note"))
	s.Send("PATCH /users/me", `{"avatar":"`+photo+`"}`).Expect(200)
	whole := "/files/" + photo + "?fields=*,sha256,thumbhash,public,total_size,url_short,file_token,file_token_read"
	before := string(s.Get(whole).Expect(200).Body)
	links := s.Get("/files/" + photo + "?fields=url,url_short,file_token_read")
	ways := map[string]int{
		"/assets/" + photo: 200, "/assets/" + photo + "?width=10": 200, "/files/" + photo + "/content/notes?file_token=" + links.Text("file_token_read"): 200,
		strings.TrimPrefix(links.Text("url"), s.URL): 200, strings.TrimPrefix(links.Text("url_short"), s.URL): 302,
		"/files/" + photo + "?file_token=" + links.Text("file_token_read"): 200,
	}
	finders := []string{"/files?search=lighthouse", "/files?filter[tags][_contains]=Harbour", "/files?filter[type][_eq]=image/png"}
	s.Get("/assets/" + photo + "?width=10").Expect(200)

	trash(s.Client, photo)
	for path := range ways {
		s.As("").Get(path).Expect(403)
	}
	for _, path := range finders {
		s.Get(path).ExpectData(`[]`)
		harness.ExpectEqual(t, path+" in the trash", s.Get(strings.Replace(path, "/files", "/trash", 1)).IDs(), []string{photo})
	}
	s.Get("/files?fields=id&meta=*").ExpectBody(`{"data":[{"id":"` + other + `"}],"meta":{"total_count":1,"filter_count":1}}`)
	s.Get("/files?fields=id&export=json").ExpectBody(`[{"id":"` + other + `"}]`)
	s.Get("/users/me?fields=avatar").ExpectData(`{"avatar":null}`)
	s.Send("PATCH /files/"+photo, `{"title":"x"}`).Expect(403)
	archive := s.Do("POST /assets/folder/"+folder, nil).Expect(200).Body
	entries, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	harness.Must(t, err)
	for _, entry := range entries.File {
		harness.ExpectEqual(t, entry.Name+" is the trashed file", strings.Contains(entry.Name, "lighthouse"), false)
	}
	s.Get("/trash/" + photo + "?fields=folder.name,deleted_by.email").ExpectData(`{"folder":{"name":"Trip"},"deleted_by":{"email":"admin@example.com"}}`)
	s.Get("/trash?filter[deleted_on][_lte]=$NOW&aggregate[count]=*").ExpectData(`[{"count":1}]`)

	harness.ExpectEqual(t, "restored", s.Send("POST /trash/restore", harness.Keys(photo)).IDs(), []string{photo})
	s.Get(whole).ExpectBody(before)
	for path, status := range ways {
		s.As("").Get(path).Expect(status)
	}
	for _, path := range finders {
		harness.ExpectEqual(t, path, s.Get(path).IDs(), []string{photo})
	}
	s.Get("/files/" + photo + "/content/notes").ExpectBody("a note")
	s.Get("/users/me?fields=avatar").ExpectData(`{"avatar":"` + photo + `"}`)
	s.Get("/trash").ExpectData(`[]`)
}

func TestARestoreIsAllOrNothingAndSurvivesWhatWasDeletedMeanwhile(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	editor := s.User("editor", "editor")
	folder := s.Send("POST /folders", `{"name":"Brief"}`).Text("id")
	orphan := editor.Upload(harness.Field("folder", folder), harness.Note("orphan"))
	key := s.Get("/files/" + orphan).Text("filename_disk")
	trash(editor, orphan)
	s.Do("DELETE /folders/"+folder, nil).Expect(204)
	s.Do("DELETE /users/"+editor.Get("/users/me").Text("id"), nil).Expect(204)

	s.Form("POST /files", harness.Field("id", orphan), harness.Note("x")).ExpectError(400, "RECORD_NOT_UNIQUE", "trash")
	s.Send("POST /files", `{"id":"`+orphan+`","type":"text/plain"}`).ExpectError(400, "RECORD_NOT_UNIQUE", "trash")
	s.Form("POST /files", harness.Field("filename_disk", strings.ToUpper(key)), harness.Note("x")).ExpectError(403, "FORBIDDEN", "in use")
	s.Send("PATCH /files/"+s.Upload(harness.Note("x")), `{"filename_disk":"`+key+`"}`).ExpectError(403, "FORBIDDEN", "in use")

	s.Send("POST /trash/restore", harness.Keys(orphan, harness.ID(1))).Expect(403)
	for _, body := range []string{``, `{}`, `{"query":{"filter":{"folder":{}}}}`, `{"query":{"filtre":{}}}`} {
		s.Send("POST /trash/restore", body).Expect(400)
		s.Send("DELETE /trash", body).Expect(400)
	}
	s.Send("POST /trash/restore?fields=folder,uploaded_by", harness.Keys(orphan, orphan)).ExpectData(`[{"folder":null,"uploaded_by":null}]`)
	s.Get("/assets/" + orphan).ExpectBody("orphan")
}

func TestTheTrashShowsWhatACallerMayBothReadAndDelete(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{"clerk": {"files": {
		"read": {"_or": [{"title": {"_eq": "A"}}, {"title": {"_eq": "B"}}]}, "delete": {"_or": [{"title": {"_eq": "B"}}, {"tags": {"_contains": "old"}}]}}}}`})
	clerk, member := s.User("clerk", "clerk"), s.User("member", "member")
	readable, both, deletable := s.Upload(harness.Field("title", "A"), harness.Note("x")), s.Upload(harness.Field("title", "B"), harness.Note("x")), s.Upload(harness.Field("tags", "old"), harness.Note("x"))
	own := member.Upload(harness.Note("x"))
	s.Send("DELETE /files?trash", harness.Keys(readable, both, deletable, own)).Expect(204)

	uploader := s.As(s.Send("POST /users/me/tokens", `{"name":"camera","scope":"upload"}`).Text("token"))
	for _, outsider := range []harness.Client{s.As(""), s.User("viewer", "viewer"), uploader} {
		outsider.Get("/trash").Expect(403)
		outsider.Send("POST /trash/restore", harness.Keys(both)).Expect(403)
		outsider.Send("DELETE /trash", harness.Keys(both)).Expect(403)
	}
	harness.ExpectEqual(t, "a member's trash", member.Get("/trash").IDs(), []string{own})
	clerk.Get("/trash?fields=id&meta=total_count").ExpectBody(`{"data":[{"id":"` + both + `"}],"meta":{"total_count":1}}`)
	for _, hidden := range []string{readable, deletable, own} {
		clerk.Get("/trash/" + hidden).Expect(403)
		clerk.Send("POST /trash/restore", harness.Keys(both, hidden)).Expect(403)
		clerk.Do("DELETE /trash/"+hidden, nil).Expect(403)
	}
	harness.ExpectEqual(t, "restored", clerk.Send("POST /trash/restore", `{"query":{}}`).IDs(), []string{both})
	member.Send("DELETE /trash", `{"query":{}}`).Expect(204)
	harness.ExpectEqual(t, "left in the trash", len(s.Get("/trash").IDs()), 2)
}

func TestTheTrashCountsTowardsTheQuotaUntilItExpires(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{"member": {"quota": 10}}`, "FILES_VERSIONS": "1"})
	member := s.User("member", "member")
	old := member.Upload(harness.Note("12"))
	member.Form("PATCH /files/"+old, harness.Note("1234")).Expect(200)
	trash(member, old)
	s.Skip(20 * 24 * time.Hour)
	recent := member.Upload(harness.Note("123"))
	trash(member, recent)
	member.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":9,"available":1}}`)
	member.Form("POST /files", harness.Note("12")).ExpectError(507, "INSUFFICIENT_STORAGE", "trashed")

	s.Skip(11 * 24 * time.Hour)
	harness.Must(t, s.App.CleanUp(t.Context()))
	harness.ExpectEqual(t, "the trash", s.Get("/trash").IDs(), []string{recent})
	harness.ExpectEqual(t, "objects", s.Objects(), []string{recent + ".txt"})
	member.Send("POST /trash/restore", harness.Keys(recent)).Expect(200)
	member.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":3,"available":7}}`)
}

// withTrashAndVersions stores the file id(1) in the trash and id(2) outside it, each with a version.
func withTrashAndVersions(c harness.Client) {
	c.TB.Helper()
	for _, file := range []string{harness.ID(1), harness.ID(2)} {
		c.Upload(harness.Field("id", file), harness.Note("first of "+file))
		c.Form("PATCH /files/"+file, harness.Note("second of "+file)).Expect(200)
	}
	trash(c, harness.ID(1))
}

func expectTrashAndVersions(c harness.Client) {
	c.TB.Helper()
	c.Send("POST /trash/restore", harness.Keys(harness.ID(1))).Expect(200)
	for _, file := range []string{harness.ID(1), harness.ID(2)} {
		c.Get("/assets/" + file).ExpectBody("second of " + file)
		c.Get(c.VersionPaths(file)[0] + "/content").ExpectBody("first of " + file)
	}
}

func TestCheckAndBackupKnowOfTrashAndVersions(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"FILES_VERSIONS": "3"}).Start()
	withTrashAndVersions(s.Client)
	s.Succeed([]string{"check", "--checksums"}, "Checked 4 objects")
	s.Succeed([]string{"backup", "all.tar"})
	elsewhere := harness.NewEmbeddedSite(t)
	elsewhere.Succeed([]string{"restore", filepath.Join(s.Folder, "all.tar")})
	expectTrashAndVersions(elsewhere.Start().Client)

	harness.Must(t, os.Remove(filepath.Join(s.Uploads(), s.Get("/trash/"+harness.ID(1)).Text("filename_disk"))))
	harness.WriteFiles(t, s.Uploads(), map[string]string{harness.ID(2) + ".txt": "cut"})
	s.Fail([]string{"check"}, "missing", `in the trash) "`+s.Get("/trash/"+harness.ID(1)).Text("filename_download")+`" file `+harness.ID(1),
		"damaged", `an earlier version) "`+s.Get("/files/"+harness.ID(2)).Text("filename_download")+`" file `+harness.ID(2))
}

func TestTrashAndVersionsMoveBetweenLocations(t *testing.T) {
	t.Parallel()
	other := t.TempDir()
	s := harness.Start(t, harness.Settings{"FILES_VERSIONS": "3", "STORAGE_LOCATIONS": "local,other", "STORAGE_OTHER_ROOT": other})
	withTrashAndVersions(s.Client)
	const move = `{"query":{"filter":{"storage":{"_eq":"local"}}},"data":{"storage":"other"}}`
	s.User("editor", "editor").Send("PATCH /trash", move).ExpectError(403, "FORBIDDEN", "admin")
	s.Send("PATCH /trash", `{"query":{},"data":{"title":"x"}}`).ExpectError(400, "INVALID_PAYLOAD", "location")
	harness.ExpectEqual(t, "moved files", s.Send("PATCH /files", move).IDs(), []string{harness.ID(2)})
	harness.ExpectEqual(t, "moved from the trash", s.Send("PATCH /trash", move).IDs(), []string{harness.ID(1)})
	harness.ExpectEqual(t, "objects in each location", [2]int{len(s.Objects()), len(harness.FilesUnder(t, other))}, [2]int{0, 4})
	expectTrashAndVersions(s.Client)

	s.Form("PATCH /files/"+harness.ID(2), harness.Field("storage", "local"), harness.Note("third")).Expect(200)
	harness.ExpectEqual(t, "objects after a replace that moves", [2]int{len(s.Objects()), len(harness.FilesUnder(t, other))}, [2]int{3, 2})
	expectVersions(s.Client, harness.ID(2), "second of "+harness.ID(2), "first of "+harness.ID(2))
}
