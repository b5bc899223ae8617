package api

import (
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func expectVersions(c harness.Client, file string, want ...string) {
	c.TB.Helper()
	var got []string
	for _, path := range c.VersionPaths(file) {
		got = append(got, string(c.Get(path+"/content").Expect(200).Body))
	}
	harness.ExpectEqual(c.TB, "versions", got, want)
}

func TestEveryKindOfReplaceKeepsTheLatestVersions(t *testing.T) {
	t.Parallel()
	site := harness.NewSite(t, harness.Settings{"FILES_VERSIONS": "3"})
	s := site.Start()
	target := s.Send("POST /files", `{"type":"text/plain"}`).Text("id")
	s.Form("PATCH /files/"+target, harness.Note("first")).Expect(200)
	expectVersions(s.Client, target)
	first := s.Objects()[0]
	s.Do("PUT /files/"+target+"/content", strings.NewReader("body")).Expect(200)
	harness.ExpectEqual(t, "the first object is kept as it is", s.Objects()[1], first)
	s.Send("POST /files/import", `{"url":"`+serveBytes(t, "import")+`","data":{"id":"`+target+`"}}`).Expect(200)
	s.Patch(s.Create(3, "id", target).Location(), 0, "tus").Expect(204)
	s.Send("PATCH /files/"+target, `{"title":"No new contents"}`).Expect(200)
	expectVersions(s.Client, target, "import", "body", "first")
	s.Form("PATCH /files/"+target, harness.Note("form")).Expect(200)
	expectVersions(s.Client, target, "tus", "import", "body")
	s.Get("/files/" + target + "?fields=total_size").ExpectData(`{"total_size":17}`)
	s.Do("DELETE "+s.VersionPaths(target)[1], nil).Expect(204)
	expectVersions(s.Client, target, "tus", "body")
	harness.ExpectEqual(t, "objects", len(s.Objects()), 3)

	deleted := s.Upload(harness.Note("a"))
	s.Form("PATCH /files/"+deleted, harness.Note("b")).Expect(200)
	s.Do("DELETE /files/"+deleted, nil).Expect(204)
	harness.ExpectEqual(t, "objects after a delete", len(s.Objects()), 3)

	s.Stop()
	delete(site.Settings, "FILES_VERSIONS")
	s = site.Start()
	expectVersions(s.Client, target, "tus", "body")
	s.Form("PATCH /files/"+target, harness.Note("last")).Expect(200)
	expectVersions(s.Client, target)
	harness.ExpectEqual(t, "objects with the default", len(s.Objects()), 1)
	s.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":4,"available":null}}`)
}

func TestRestoringAVersionCanItselfBeUndone(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t, harness.Settings{"FILES_VERSIONS": "1"}), harness.Fixture(t, "small.png")
	editor := s.User("editor", "editor")
	photo := s.Upload(harness.Field("title", "Kept"), harness.File("logo.png", "", png))
	described := "/files/" + photo + "?fields=title,filename_download,type,filesize,width,height,sha256,uploaded_on,thumbhash"
	before := string(s.Get(described).Body)
	editor.Form("PATCH /files/"+photo, harness.File("tiles.jpg", "", harness.Fixture(t, "tiles.jpg"))).Expect(200)
	s.Get("/assets/"+photo+"?width=30&height=10").ExpectPicture("jpeg", 30, 10)
	s.Get("/assets/" + photo + "?width=30").Expect(200)

	listed := harness.DataOf[[]map[string]any](s.Get("/files/" + photo + "/versions"))[0]
	for name, want := range map[string]any{
		"filename_download": "logo.png", "type": "image/png", "filesize": float64(len(png)), "sha256": harness.Checksum([]byte(png)),
		"uploaded_by": s.Get("/users/me").Text("id"), "replaced_by": editor.Get("/users/me").Text("id"),
	} {
		harness.ExpectEqual(t, name, listed[name], want)
	}
	version := s.VersionPaths(photo)[0]
	s.Get(version+"/content?download").ExpectHeader("Content-Disposition", `attachment; filename="logo.png"`).ExpectBody(png)
	s.Get(version+"/content?width=30").ExpectHeader("Cache-Control", "private, max-age=0").ExpectPicture("png", 30, 20)

	s.Do("POST "+version+"/restore", nil).Expect(200)
	s.Get(described).ExpectBody(before)
	s.Get("/assets/"+photo+"?width=30").ExpectPicture("png", 30, 20)
	s.Do("POST "+version+"/restore", nil).ExpectError(403, "FORBIDDEN", "no version")
	s.Do("POST "+s.VersionPaths(photo)[0]+"/restore", nil).Expect(200)
	s.Get("/assets/" + photo).ExpectBody(harness.Fixture(t, "tiles.jpg"))
	expectVersions(s.Client, photo, png)
}

func TestARestoredVersionHasTheMetadataThatTheFileHad(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_VERSIONS": "1"})
	path := "/files/" + s.Upload(harness.File("tagged.jpg", "", harness.Fixture(t, "tagged.jpg")))
	harness.ExpectEqual(t, "the fixture has a position", strings.Contains(string(s.Get(path).Body), `"gps"`), true)
	s.Send("PATCH "+path, `{"duration":5,"metadata":{"ifd0":{"Make":"Edited"},"mine":1}}`).Expect(200)
	s.Form("PATCH "+path, harness.File("tagged.jpg", "", harness.Fixture(t, "tagged.jpg")+"other bytes")).Expect(200)
	s.Do("POST "+s.VersionPaths(path[len("/files/"):])[0]+"/restore?fields=duration,metadata", nil).
		ExpectData(`{"duration":5,"metadata":{"ifd0":{"Make":"Edited"},"mine":1}}`)
}

func TestOnlyWhoMayUpdateAFileReachesItsVersions(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_VERSIONS": "2", "ROLES": `{"public": {"files": {"read": true}}, "typist": {"files": {"read": true, "update": true}}}`})
	owner, stranger := s.User("owner", "member"), s.User("stranger", "member")
	target := owner.Upload(harness.Field("public", "true"), harness.Note("secret"))
	owner.Form("PATCH /files/"+target, harness.Note("redacted")).Expect(200)
	proofs, version := owner.Get("/files/"+target+"?fields=url,file_token,file_token_read"), owner.VersionPaths(target)[0]
	_, signature, _ := strings.Cut(proofs.Text("url"), "?")

	for _, reader := range []harness.Client{s.As(""), s.User("viewer", "viewer"), stranger} {
		for _, proof := range []string{"", "?file_token=" + proofs.Text("file_token_read"), "?" + signature} {
			reader.Get("/assets/" + target + proof).ExpectBody("redacted")
			for _, request := range []string{"GET /files/" + target + "/versions", "GET " + version + "/content", "POST " + version + "/restore", "DELETE " + version} {
				reader.Do(request+proof, nil).Expect(403)
			}
		}
	}
	stranger.Get(strings.Replace(version, target, stranger.Upload(harness.Note("own")), 1) + "/content").Expect(403)
	typist := s.User("typist", "typist")
	typist.Get(version + "/content").ExpectBody("secret")
	typist.Do("DELETE "+version, nil).Expect(403)
}

func TestVersionsCountTowardsTheQuota(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_VERSIONS": "1", "ROLES": `{"member": {"quota": 10}}`})
	member := s.User("member", "member")
	target := member.Upload(harness.Note("12345"))
	member.Form("PATCH /files/"+target, harness.Note("123456")).ExpectError(507, "INSUFFICIENT_STORAGE", "versions")
	member.Form("PATCH /files/"+target, harness.Note("abcde")).Expect(200)
	// The quota is full, but each of these frees as much as it adds.
	member.Form("PATCH /files/"+target, harness.Note("ABCDE")).Expect(200)
	member.Do("POST "+member.VersionPaths(target)[0]+"/restore", nil).Expect(200)
	expectVersions(member, target, "ABCDE")
	member.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":10,"available":0}}`)
}
