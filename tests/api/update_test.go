package api

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestWholeObjectCanBeSentBack(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Send("POST /folders", `{"id":"`+harness.ID(1)+`","name":"F"}`).Expect(200)
	path := "/files/" + s.Upload(harness.Field("folder", harness.ID(1)), harness.Field("tags", "a,b"), harness.File("a.png", "image/png", harness.Fixture(t, "small.png")))
	for _, fields := range []string{"*,sha256", "*.*"} {
		before := harness.DataOf[map[string]any](s.Get(path + "?fields=" + fields))
		body, err := json.Marshal(before)
		harness.Must(t, err)
		after := harness.DataOf[map[string]any](s.Send("PATCH "+path+"?fields="+fields, string(body)))
		after["modified_by"], after["modified_on"] = before["modified_by"], before["modified_on"]
		harness.ExpectEqual(t, fields, after, before)
	}
}

func TestServerOwnedValuesAreIgnored(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := "/files/" + s.Upload(harness.Note("abc")) + "?fields=id,filesize,uploaded_by,created_on,sha256,tus_id"
	before := s.Get(path)
	s.Send("PATCH "+path, `{"id":"`+harness.ID(5)+`","filesize":1,"uploaded_by":null,"created_on":"2001-01-01","sha256":"x","tus_id":"x"}`).
		ExpectBody(string(before.Body))
}

func TestJSONBodies(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"MAX_PAYLOAD_SIZE": "4kb", "FILES_MIME_TYPE_ALLOW_LIST": "text/*"})
	request := "PATCH /files/" + s.Upload(harness.Note("x")) + "?fields=title"
	for _, c := range []struct{ body, header, value string }{
		{"\uFEFF{\"title\":\"é\"}", "Content-Type", "application/json"},
		{"\xff\xfe{\x00\"\x00t\x00i\x00t\x00l\x00e\x00\"\x00:\x00\"\x00\xe9\x00\"\x00}\x00", "Content-Type", "application/json"},
		{"{\"title\":\"\xe9\"}", "Content-Type", "application/json; charset=ISO-8859-1"},
		{`{"title":"é"}`, "Content-Type", "application/x-www-form-urlencoded"},
		{compress(`{"title":"é"}`, gzip.NewWriter), "Content-Encoding", "gzip"},
	} {
		s.Send(request, `{"title":"other"}`).Expect(200)
		s.Do(request, strings.NewReader(c.body), c.header, c.value).ExpectData(`{"title":"é"}`)
	}
	large := `{"description":"` + strings.Repeat("x", 4096) + `"}`
	s.Do(request, strings.NewReader(compress(large, gzip.NewWriter)), "Content-Encoding", "gzip").ExpectError(400, "INVALID_PAYLOAD", "MAX_PAYLOAD_SIZE")
	for body, mention := range map[string]string{
		large:                     "MAX_PAYLOAD_SIZE",
		"{\"title\":\"\xe9\"}":    "UTF-8",
		`{"title":"a"} x`:         "not valid JSON",
		`"text"`:                  "object",
		`{"title":["a"]}`:         "title",
		`{"tags":[{}]}`:           "tags",
		`{"uploaded_on":"x"}`:     "uploaded_on",
		`{"type":"a\r\nb"}`:       "media type",
		`{"type":"video/mp4"}`:    "FILES_MIME_TYPE_ALLOW_LIST",
		`{"storage":"nowhere"}`:   "nowhere",
		`{"metadata":[1e999]}`:    "too large",
		`{"metadata":[1e-20000]}`: "too small",
		`{"metadata":[0e20000]}`:  "too large",
		`{"metadata":` + strings.Repeat("[", 65) + strings.Repeat("]", 65) + `}`: "deeper",
	} {
		s.Send(request, body).ExpectError(400, "INVALID_PAYLOAD", mention)
	}
	s.Send(request, `{"filename_download":null}`).ExpectError(400, "FAILED_VALIDATION", "filename_download")
}

func TestBatchesAreAllOrNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"MAX_BATCH_MUTATION": "2"})
	for n := range 3 {
		s.Upload(harness.Field("id", harness.ID(n)), harness.Note("x"))
	}
	before := s.Get("/files")
	s.Send("PATCH /files", fmt.Sprintf(`[{"id":%q,"filename_disk":"moved"},{"id":%q,"folder":%q}]`, harness.ID(0), harness.ID(1), harness.ID(9))).
		ExpectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.Send("PATCH /files", fmt.Sprintf(`{"keys":[%q,%q],"data":{"title":"x"}}`, harness.ID(0), harness.ID(9))).ExpectError(403, "FORBIDDEN", harness.ID(9))
	s.Send("PATCH /files", fmt.Sprintf(`{"keys":[%q,%q],"data":{"filename_disk":"same"}}`, harness.ID(0), harness.ID(1))).ExpectError(403, "FORBIDDEN", "same")
	s.Form("POST /files", harness.Field("filename_disk", "same"), harness.Note("a"), harness.Field("filename_disk", "SAME"), harness.Note("b")).ExpectError(403, "FORBIDDEN", "SAME")
	s.Send("DELETE /files", `{"query":{"limit":-1}}`).ExpectError(400, "INVALID_PAYLOAD", "MAX_BATCH_MUTATION")
	s.Send("DELETE /files", `{"query":{"filtr":{"title":"x"},"limit":1}}`).ExpectError(400, "INVALID_QUERY", "filtr")
	s.Send("DELETE /files", `{"query":null}`).ExpectError(400, "INVALID_PAYLOAD", "query")
	s.Send("DELETE /files", fmt.Sprintf(`[%q,"abc"]`, harness.ID(0))).ExpectError(403, "FORBIDDEN", "abc")
	s.Get("/files").ExpectBody(string(before.Body))
	harness.ExpectEqual(t, "objects", s.Objects(), []string{harness.ID(0) + ".txt", harness.ID(1) + ".txt", harness.ID(2) + ".txt"})

	s.Send("DELETE /files", `{"query":{"sort":"-id","limit":2}}`).Expect(204)
	harness.ExpectEqual(t, "objects", s.Objects(), []string{harness.ID(0) + ".txt"})
}

func TestRenamingAndMovingObjects(t *testing.T) {
	t.Parallel()
	cold := t.TempDir()
	s := harness.Start(t, harness.Settings{"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": cold})
	first, second := s.Upload(harness.Note("first")), s.Upload(harness.Field("filename_disk", "Taken.txt"), harness.Note("second"))

	s.Send("PATCH /files/"+first, `{"filename_disk":"2024/new name.txt"}`).Expect(200)
	harness.ExpectEqual(t, "objects", s.Objects(), []string{"2024/new name.txt", "Taken.txt"})
	s.Send("PATCH /files/"+first, `{"filename_disk":"taken.TXT"}`).ExpectError(403, "FORBIDDEN", "in use")
	for _, key := range []string{`"../x"`, `"/etc/x"`, `"a/../../x"`, `""`, `null`} {
		s.Send("PATCH /files/"+first, `{"filename_disk":`+key+`}`).ExpectError(400, "INVALID_PAYLOAD", "filename_disk")
	}

	s.Send("PATCH /files/"+first, `{"storage":"cold"}`).Expect(200)
	harness.ExpectEqual(t, "local objects", s.Objects(), []string{"Taken.txt"})
	harness.ExpectEqual(t, "cold objects", harness.FilesUnder(t, cold), []string{"2024/new name.txt"})
	s.Get("/assets/" + first).ExpectBody("first")
	s.Get("/assets/" + second).ExpectBody("second")

	s.Form("PATCH /files/"+first+"?fields=storage", harness.Note("again")).ExpectData(`{"storage":"cold"}`)
}

func TestRegisteringAnObjectThatIsInStorage(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	harness.Must(t, os.WriteFile(filepath.Join(s.Uploads(), "found.png"), []byte(png), 0o600))
	s.Form("POST /files", harness.Field("filename_disk", "found.png"), harness.Note("x")).ExpectError(403, "FORBIDDEN", "in use")

	s.Send("POST /files?fields=filename_download,filesize,width", `{"id":"`+harness.ID(1)+`","type":"image/png","filename_disk":"found.png"}`).
		ExpectData(`{"filename_download":"found.png","filesize":157,"width":60}`)
	s.Get("/assets/" + harness.ID(1)).ExpectBody(png)
	s.Send("POST /files", `{"type":"image/png","filename_disk":"found.png"}`).ExpectError(403, "FORBIDDEN", "in use")

	s.Send("POST /files", `{"id":"`+harness.ID(2)+`","type":"text/plain","filename_disk":"later.txt"}`).Expect(200)
	s.Get("/assets/"+harness.ID(2)).ExpectError(403, "FORBIDDEN", "no contents")
	harness.Must(t, os.WriteFile(filepath.Join(s.Uploads(), "later.txt"), []byte("late"), 0o600))
	s.Get("/assets/" + harness.ID(2)).ExpectBody("late")
}

func TestMovingOntoOtherBytesIsRefused(t *testing.T) {
	t.Parallel()
	cold := t.TempDir()
	s := harness.Start(t, harness.Settings{"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": cold})
	uploaded := s.Upload(harness.Field("filename_disk", "É.txt"), harness.Field("duration", "9"), harness.Note("whole"))
	s.Form("POST /files", harness.Field("filename_disk", "é.txt"), harness.Note("x")).Expect(403)
	harness.Must(t, os.WriteFile(filepath.Join(cold, "É.txt"), []byte("who"), 0o600))
	s.Send("PATCH /files/"+uploaded, `{"storage":"cold"}`).ExpectError(409, "CONFLICT", "other bytes")
	harness.Must(t, os.WriteFile(filepath.Join(cold, "É.txt"), []byte("whole"), 0o600))
	s.Send("PATCH /files/"+uploaded+"?fields=storage,duration", `{"storage":"cold"}`).ExpectData(`{"storage":"cold","duration":9}`)
}
