package tests

import (
	"strings"
	"testing"
)

// versionPaths returns the path of each of a file's versions, newest first.
func (c client) versionPaths(file string) (paths []string) {
	c.tb.Helper()
	for _, version := range c.get("/files/" + file + "/versions").ids() {
		paths = append(paths, "/files/"+file+"/versions/"+version)
	}
	return paths
}

func (c client) expectVersions(file string, want ...string) {
	c.tb.Helper()
	var got []string
	for _, path := range c.versionPaths(file) {
		got = append(got, string(c.get(path+"/content").expect(200).body))
	}
	expectEqual(c.tb, "versions", got, want)
}

func TestEveryKindOfReplaceKeepsTheLatestVersions(t *testing.T) {
	t.Parallel()
	site := newSite(t, settings{"FILES_VERSIONS": "3"})
	s := site.start()
	target := s.send("POST /files", `{"type":"text/plain"}`).text("id")
	s.form("PATCH /files/"+target, note("first")).expect(200)
	s.expectVersions(target)
	first := s.objects()[0]
	s.do("PUT /files/"+target+"/content", strings.NewReader("body")).expect(200)
	expectEqual(t, "the first object is kept as it is", s.objects()[1], first)
	s.send("POST /files/import", `{"url":"`+serveBytes(t, "import")+`","data":{"id":"`+target+`"}}`).expect(200)
	s.patch(s.create(3, "id", target).location(), 0, "tus").expect(204)
	s.send("PATCH /files/"+target, `{"title":"No new contents"}`).expect(200)
	s.expectVersions(target, "import", "body", "first")
	s.form("PATCH /files/"+target, note("form")).expect(200)
	s.expectVersions(target, "tus", "import", "body")
	s.get("/files/" + target + "?fields=total_size").expectData(`{"total_size":17}`)
	s.do("DELETE "+s.versionPaths(target)[1], nil).expect(204)
	s.expectVersions(target, "tus", "body")
	expectEqual(t, "objects", len(s.objects()), 3)

	deleted := s.upload(note("a"))
	s.form("PATCH /files/"+deleted, note("b")).expect(200)
	s.do("DELETE /files/"+deleted, nil).expect(204)
	expectEqual(t, "objects after a delete", len(s.objects()), 3)

	s.stop()
	delete(site.settings, "FILES_VERSIONS")
	s = site.start()
	s.expectVersions(target, "tus", "body")
	s.form("PATCH /files/"+target, note("last")).expect(200)
	s.expectVersions(target)
	expectEqual(t, "objects with the default", len(s.objects()), 1)
	s.get("/users/me?fields=storage").expectData(`{"storage":{"used":4,"available":null}}`)
}

func TestRestoringAVersionCanItselfBeUndone(t *testing.T) {
	t.Parallel()
	s, png := start(t, settings{"FILES_VERSIONS": "1"}), fixture(t, "small.png")
	editor := s.user("editor", "editor")
	photo := s.upload(field("title", "Kept"), file("logo.png", "", png))
	described := "/files/" + photo + "?fields=title,filename_download,type,filesize,width,height,sha256,uploaded_on,thumbhash"
	before := string(s.get(described).body)
	editor.form("PATCH /files/"+photo, file("tiles.jpg", "", fixture(t, "tiles.jpg"))).expect(200)
	s.get("/assets/"+photo+"?width=30&height=10").expectPicture("jpeg", 30, 10)
	s.get("/assets/" + photo + "?width=30").expect(200)

	listed := dataOf[[]map[string]any](s.get("/files/" + photo + "/versions"))[0]
	for name, want := range map[string]any{
		"filename_download": "logo.png", "type": "image/png", "filesize": float64(len(png)), "sha256": checksum([]byte(png)),
		"uploaded_by": s.get("/users/me").text("id"), "replaced_by": editor.get("/users/me").text("id"),
	} {
		expectEqual(t, name, listed[name], want)
	}
	version := s.versionPaths(photo)[0]
	s.get(version+"/content?download").expectHeader("Content-Disposition", `attachment; filename="logo.png"`).expectBody(png)
	s.get(version+"/content?width=30").expectHeader("Cache-Control", "private, max-age=0").expectPicture("png", 30, 20)

	s.do("POST "+version+"/restore", nil).expect(200)
	s.get(described).expectBody(before)
	s.get("/assets/"+photo+"?width=30").expectPicture("png", 30, 20)
	s.do("POST "+version+"/restore", nil).expectError(403, "FORBIDDEN", "no version")
	s.do("POST "+s.versionPaths(photo)[0]+"/restore", nil).expect(200)
	s.get("/assets/" + photo).expectBody(fixture(t, "tiles.jpg"))
	s.expectVersions(photo, png)
}

func TestARestoredVersionHasTheMetadataThatTheFileHad(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_VERSIONS": "1"})
	path := "/files/" + s.upload(file("tagged.jpg", "", fixture(t, "tagged.jpg")))
	expectEqual(t, "the fixture has a position", strings.Contains(string(s.get(path).body), `"gps"`), true)
	s.send("PATCH "+path, `{"duration":5,"metadata":{"ifd0":{"Make":"Edited"},"mine":1}}`).expect(200)
	s.form("PATCH "+path, file("tagged.jpg", "", fixture(t, "tagged.jpg")+"other bytes")).expect(200)
	s.do("POST "+s.versionPaths(path[len("/files/"):])[0]+"/restore?fields=duration,metadata", nil).
		expectData(`{"duration":5,"metadata":{"ifd0":{"Make":"Edited"},"mine":1}}`)
}

func TestOnlyWhoMayUpdateAFileReachesItsVersions(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_VERSIONS": "2", "ROLES": `{"public": {"files": {"read": true}}, "typist": {"files": {"read": true, "update": true}}}`})
	owner, stranger := s.user("owner", "member"), s.user("stranger", "member")
	target := owner.upload(field("public", "true"), note("secret"))
	owner.form("PATCH /files/"+target, note("redacted")).expect(200)
	proofs, version := owner.get("/files/"+target+"?fields=url,file_token,file_token_read"), owner.versionPaths(target)[0]
	_, signature, _ := strings.Cut(proofs.text("url"), "?")

	for _, reader := range []client{s.as(""), s.user("viewer", "viewer"), stranger} {
		for _, proof := range []string{"", "?file_token=" + proofs.text("file_token_read"), "?" + signature} {
			reader.get("/assets/" + target + proof).expectBody("redacted")
			for _, request := range []string{"GET /files/" + target + "/versions", "GET " + version + "/content", "POST " + version + "/restore", "DELETE " + version} {
				reader.do(request+proof, nil).expect(403)
			}
		}
	}
	stranger.get(strings.Replace(version, target, stranger.upload(note("own")), 1) + "/content").expect(403)
	typist := s.user("typist", "typist")
	typist.get(version + "/content").expectBody("secret")
	typist.do("DELETE "+version, nil).expect(403)
}

func TestVersionsCountTowardsTheQuota(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_VERSIONS": "1", "ROLES": `{"member": {"quota": 10}}`})
	member := s.user("member", "member")
	target := member.upload(note("12345"))
	member.form("PATCH /files/"+target, note("123456")).expectError(507, "INSUFFICIENT_STORAGE", "versions")
	member.form("PATCH /files/"+target, note("abcde")).expect(200)
	// The quota is full, but each of these frees as much as it adds.
	member.form("PATCH /files/"+target, note("ABCDE")).expect(200)
	member.do("POST "+member.versionPaths(target)[0]+"/restore", nil).expect(200)
	member.expectVersions(target, "ABCDE")
	member.get("/users/me?fields=storage").expectData(`{"storage":{"used":10,"available":0}}`)
}
