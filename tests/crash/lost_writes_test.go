package crash

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// beginReplace sends all but the end of a file's new contents, and returns a
// function that sends the rest.
func beginReplace(s *harness.Instance, id, contents string, headers ...string) (finish func() *harness.Answer) {
	s.T.Helper()
	conn := s.Dial("PUT /files/"+id+"/content", len(contents), headers...)
	harness.Write(s.T, conn, contents[:len(contents)-1])
	harness.Eventually(s.T, "the new contents are being written", func() bool { return strings.Contains(s.Scrape(), "filedock_loose_objects 1") })
	return func() *harness.Answer {
		harness.Write(s.T, conn, contents[len(contents)-1:])
		return harness.ReadAnswer(s.T, conn)
	}
}

func TestASlowReplaceKeepsEditsMadeMeanwhile(t *testing.T) {
	t.Parallel()
	cold, contents := t.TempDir(), strings.Repeat("new", 30_000)
	s := harness.Start(t, harness.Settings{"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": cold})
	uploaded := s.Upload(harness.Note("old"))
	finish := beginReplace(s, uploaded, contents, "Content-Type", "text/plain")
	s.Send("PATCH /files/"+uploaded, `{"filename_download":"renamed.txt","title":"T","storage":"cold","folder":{"name":"F"}}`).Expect(200)
	finish().Expect(200)
	s.Get("/files/" + uploaded + "?fields=filename_download,title,storage,folder.name").
		ExpectData(`{"filename_download":"renamed.txt","title":"T","storage":"cold","folder":{"name":"F"}}`)
	s.Get("/assets/" + uploaded).ExpectBody(contents)
	harness.ExpectEqual(t, "local objects", len(s.Objects()), 0)
	harness.ExpectEqual(t, "cold objects", len(harness.FilesUnder(t, cold)), 1)

	empty := s.Send("POST /files", `{"type":"text/plain"}`).Text("id")
	harness.Eventually(t, "nothing is loose", func() bool { return strings.Contains(s.Scrape(), "filedock_loose_objects 0") })
	finish = beginReplace(s, empty, contents)
	s.Send("PATCH /files/"+empty, `{"type":"text/csv"}`).Expect(200)
	harness.ExpectEqual(t, "type", finish().Text("type"), "text/csv")
}

func TestABatchWriteRefusesABlankCondition(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Upload(harness.Field("title", "Kept"), harness.Note("x"))
	for _, query := range []string{
		`{"filter":{"folder":{}}}`, `{"filter":{}}`, `{"filter":null}`, `{"filter":""}`, `{"filter":[]}`, `{"filter":"{\"folder\":{}}"}`,
		`{"filter":{"title":{"_eq":"Kept"},"folder":{"parent":{}}}}`, `{"filter":{"_or":[{"title":{"_eq":"x"}},{}]}}`,
		`{"filter":{"_and":[]}}`, `{"filter":{"_or":[]}}`, `{"filter":{"id":{"_nin":[null]}}}`, `{"filter":{"id":{"_nin":""}}}`,
		`{"search":" "}`, `{"search":"Kept","filter":{}}`,
	} {
		s.Send("DELETE /files", `{"query":`+query+`}`).ExpectError(400, "INVALID_QUERY", "empty")
		s.Send("PATCH /files", `{"query":`+query+`,"data":{"title":"Lost"}}`).ExpectError(400, "INVALID_QUERY", "empty")
		s.Send("SEARCH /files?fields=title", `{"query":`+query+`}`).ExpectData(`[{"title":"Kept"}]`)
	}
	s.Send("DELETE /folders", `{"query":{"filter":{"parent":{}}}}`).ExpectError(400, "INVALID_QUERY", "filter.parent")
	s.Send("PATCH /users", `{"query":{"filter":{"email":{}}},"data":{"title":"x"}}`).ExpectError(400, "INVALID_QUERY", "filter.email")
	s.Send("PATCH /files?fields=title", `{"query":{"filter":{"folder":{"_eq":null}},"search":""},"data":{"title":"New"}}`).ExpectData(`[{"title":"New"}]`)
}

func TestABlankSecretInAFormChangesNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ann := s.User("ann", "member")
	path := "/users/" + ann.Send("PATCH /users/me", `{"first_name":"Ann","password":"","token":""}`).Text("id")
	s.Send("PATCH "+path, `{"password":"","token":""}`).Expect(200)
	s.Login("ann", "json").Expect(200)
	ann.Get("/users/me").Expect(200)

	s.Send("PATCH "+path, `{"password":null,"token":null}`).Expect(200)
	s.Login("ann", "json").Expect(401)
	ann.Get("/users/me").Expect(401)
}

func TestPointingAtOtherBytesDropsTheThumbnails(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded, expected := s.Upload(harness.File("a.png", "", harness.Fixture(t, "tiles.png"))), s.Upload(harness.File("b.png", "", harness.Fixture(t, "tall.png")))
	const thumbnail = "/content/image_thumb_200s"
	s.Get("/files/" + uploaded + thumbnail).Expect(200)
	harness.Must(t, os.WriteFile(filepath.Join(s.Uploads(), "other.png"), []byte(harness.Fixture(t, "tall.png")), 0o600))
	s.Send("PATCH /files/"+uploaded, `{"filename_disk":"other.png"}`).Expect(200)
	harness.ExpectEqual(t, "thumbnail", harness.Checksum(s.Get("/files/"+uploaded+thumbnail).Expect(200).Body), harness.Checksum(s.Get("/files/"+expected+thumbnail).Body))
}

func TestAMoveByQueryGetsPastWhatItCannotMove(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{
		"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": t.TempDir(),
		"ROLES": `{"mover":{"files":{"read":true,"update":{"title":{"_neq":"Locked"}}}}}`,
	})
	for n, title := range []string{"Locked", "Missing", "Missing", "Locked", "Fine", "Missing", "Fine", "Fine"} {
		s.Upload(harness.Field("id", harness.ID(n)), harness.Field("title", title), harness.Note("x"))
		if title == "Missing" {
			harness.Must(t, os.Remove(filepath.Join(s.Uploads(), harness.ID(n)+".txt")))
		}
	}
	mover := s.User("mover", "mover")
	const recipe = `{"query":{"filter":{"storage":{"_eq":"local"}},"limit":2},"data":{"storage":"cold"}}`
	mover.Send("PATCH /files?fields=id", recipe).ExpectData(fmt.Sprintf(`[{"id":%q},{"id":%q}]`, harness.ID(4), harness.ID(6)))
	mover.Send("PATCH /files?fields=id", recipe).ExpectData(fmt.Sprintf(`[{"id":%q}]`, harness.ID(7)))
	mover.Send("PATCH /files?fields=id", recipe).ExpectData(`[]`)
	mover.Send("PATCH /files/"+harness.ID(0), `{"storage":"cold"}`).Expect(403)
	mover.Send("PATCH /files/"+harness.ID(1), `{"storage":"cold"}`).ExpectError(409, "CONFLICT", "missing")
}
