package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// beginReplace sends all but the end of a file's new contents, and returns a
// function that sends the rest.
func (s *instance) beginReplace(id, contents string, headers ...string) (finish func() *answer) {
	s.t.Helper()
	conn := s.dial("PUT /files/"+id+"/content", len(contents), headers...)
	write(s.t, conn, contents[:len(contents)-1])
	eventually(s.t, "the new contents are being written", func() bool { return strings.Contains(s.scrape(), "filedock_loose_objects 1") })
	return func() *answer {
		write(s.t, conn, contents[len(contents)-1:])
		return readAnswer(s.t, conn)
	}
}

func TestASlowReplaceKeepsEditsMadeMeanwhile(t *testing.T) {
	t.Parallel()
	cold, contents := t.TempDir(), strings.Repeat("new", 30_000)
	s := start(t, settings{"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": cold})
	uploaded := s.upload(note("old"))
	finish := s.beginReplace(uploaded, contents, "Content-Type", "text/plain")
	s.send("PATCH /files/"+uploaded, `{"filename_download":"renamed.txt","title":"T","storage":"cold","folder":{"name":"F"}}`).expect(200)
	finish().expect(200)
	s.get("/files/" + uploaded + "?fields=filename_download,title,storage,folder.name").
		expectData(`{"filename_download":"renamed.txt","title":"T","storage":"cold","folder":{"name":"F"}}`)
	s.get("/assets/" + uploaded).expectBody(contents)
	expectEqual(t, "local objects", len(s.objects()), 0)
	expectEqual(t, "cold objects", len(filesUnder(t, cold)), 1)

	empty := s.send("POST /files", `{"type":"text/plain"}`).text("id")
	eventually(t, "nothing is loose", func() bool { return strings.Contains(s.scrape(), "filedock_loose_objects 0") })
	finish = s.beginReplace(empty, contents)
	s.send("PATCH /files/"+empty, `{"type":"text/csv"}`).expect(200)
	expectEqual(t, "type", finish().text("type"), "text/csv")
}

func TestABatchWriteRefusesABlankCondition(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.upload(field("title", "Kept"), note("x"))
	for _, query := range []string{
		`{"filter":{"folder":{}}}`, `{"filter":{}}`, `{"filter":null}`, `{"filter":""}`, `{"filter":[]}`, `{"filter":"{\"folder\":{}}"}`,
		`{"filter":{"title":{"_eq":"Kept"},"folder":{"parent":{}}}}`, `{"filter":{"_or":[{"title":{"_eq":"x"}},{}]}}`,
		`{"filter":{"_and":[]}}`, `{"filter":{"_or":[]}}`, `{"filter":{"id":{"_nin":[null]}}}`, `{"filter":{"id":{"_nin":""}}}`,
		`{"search":" "}`, `{"search":"Kept","filter":{}}`,
	} {
		s.send("DELETE /files", `{"query":`+query+`}`).expectError(400, "INVALID_QUERY", "empty")
		s.send("PATCH /files", `{"query":`+query+`,"data":{"title":"Lost"}}`).expectError(400, "INVALID_QUERY", "empty")
		s.send("SEARCH /files?fields=title", `{"query":`+query+`}`).expectData(`[{"title":"Kept"}]`)
	}
	s.send("DELETE /folders", `{"query":{"filter":{"parent":{}}}}`).expectError(400, "INVALID_QUERY", "filter.parent")
	s.send("PATCH /users", `{"query":{"filter":{"email":{}}},"data":{"title":"x"}}`).expectError(400, "INVALID_QUERY", "filter.email")
	s.send("PATCH /files?fields=title", `{"query":{"filter":{"folder":{"_eq":null}},"search":""},"data":{"title":"New"}}`).expectData(`[{"title":"New"}]`)
}

func TestABlankSecretInAFormChangesNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	ann := s.user("ann", "member")
	path := "/users/" + ann.send("PATCH /users/me", `{"first_name":"Ann","password":"","token":""}`).text("id")
	s.send("PATCH "+path, `{"password":"","token":""}`).expect(200)
	s.login("ann", "json").expect(200)
	ann.get("/users/me").expect(200)

	s.send("PATCH "+path, `{"password":null,"token":null}`).expect(200)
	s.login("ann", "json").expect(401)
	ann.get("/users/me").expect(401)
}

func TestPointingAtOtherBytesDropsTheThumbnails(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploaded, expected := s.upload(file("a.png", "", fixture(t, "tiles.png"))), s.upload(file("b.png", "", fixture(t, "tall.png")))
	const thumbnail = "/content/image_thumb_200s"
	s.get("/files/" + uploaded + thumbnail).expect(200)
	must(t, os.WriteFile(filepath.Join(s.uploads(), "other.png"), []byte(fixture(t, "tall.png")), 0o600))
	s.send("PATCH /files/"+uploaded, `{"filename_disk":"other.png"}`).expect(200)
	expectEqual(t, "thumbnail", checksum(s.get("/files/"+uploaded+thumbnail).expect(200).body), checksum(s.get("/files/"+expected+thumbnail).body))
}

func TestAMoveByQueryGetsPastWhatItCannotMove(t *testing.T) {
	t.Parallel()
	s := start(t, settings{
		"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": t.TempDir(),
		"ROLES": `{"mover":{"files":{"read":true,"update":{"title":{"_neq":"Locked"}}}}}`,
	})
	for n, title := range []string{"Locked", "Missing", "Missing", "Locked", "Fine", "Missing", "Fine", "Fine"} {
		s.upload(field("id", id(n)), field("title", title), note("x"))
		if title == "Missing" {
			must(t, os.Remove(filepath.Join(s.uploads(), id(n)+".txt")))
		}
	}
	mover := s.user("mover", "mover")
	const recipe = `{"query":{"filter":{"storage":{"_eq":"local"}},"limit":2},"data":{"storage":"cold"}}`
	mover.send("PATCH /files?fields=id", recipe).expectData(fmt.Sprintf(`[{"id":%q},{"id":%q}]`, id(4), id(6)))
	mover.send("PATCH /files?fields=id", recipe).expectData(fmt.Sprintf(`[{"id":%q}]`, id(7)))
	mover.send("PATCH /files?fields=id", recipe).expectData(`[]`)
	mover.send("PATCH /files/"+id(0), `{"storage":"cold"}`).expect(403)
	mover.send("PATCH /files/"+id(1), `{"storage":"cold"}`).expectError(409, "CONFLICT", "missing")
}
