package tests

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWholeObjectCanBeSentBack(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.send("POST /folders", `{"id":"`+id(1)+`","name":"F"}`).expect(200)
	path := "/files/" + s.upload(field("folder", id(1)), field("tags", "a,b"), file("a.png", "image/png", fixture(t, "small.png")))
	for _, fields := range []string{"*,sha256", "*.*"} {
		before := dataOf[map[string]any](s.get(path + "?fields=" + fields))
		body, err := json.Marshal(before)
		must(t, err)
		after := dataOf[map[string]any](s.send("PATCH "+path+"?fields="+fields, string(body)))
		after["modified_by"], after["modified_on"] = before["modified_by"], before["modified_on"]
		expectEqual(t, fields, after, before)
	}
}

func TestServerOwnedValuesAreIgnored(t *testing.T) {
	t.Parallel()
	s := start(t)
	path := "/files/" + s.upload(note("abc")) + "?fields=id,filesize,uploaded_by,created_on,sha256,tus_id"
	before := s.get(path)
	s.send("PATCH "+path, `{"id":"`+id(5)+`","filesize":1,"uploaded_by":null,"created_on":"2001-01-01","sha256":"x","tus_id":"x"}`).
		expectBody(string(before.body))
}

func TestJSONBodies(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"MAX_PAYLOAD_SIZE": "4kb", "FILES_MIME_TYPE_ALLOW_LIST": "text/*"})
	request := "PATCH /files/" + s.upload(note("x")) + "?fields=title"
	for _, c := range []struct{ body, header, value string }{
		{"\uFEFF{\"title\":\"é\"}", "Content-Type", "application/json"},
		{"\xff\xfe{\x00\"\x00t\x00i\x00t\x00l\x00e\x00\"\x00:\x00\"\x00\xe9\x00\"\x00}\x00", "Content-Type", "application/json"},
		{"{\"title\":\"\xe9\"}", "Content-Type", "application/json; charset=ISO-8859-1"},
		{`{"title":"é"}`, "Content-Type", "application/x-www-form-urlencoded"},
		{compress(`{"title":"é"}`, gzip.NewWriter), "Content-Encoding", "gzip"},
	} {
		s.send(request, `{"title":"other"}`).expect(200)
		s.do(request, strings.NewReader(c.body), c.header, c.value).expectData(`{"title":"é"}`)
	}
	large := `{"description":"` + strings.Repeat("x", 4096) + `"}`
	s.do(request, strings.NewReader(compress(large, gzip.NewWriter)), "Content-Encoding", "gzip").expectError(400, "INVALID_PAYLOAD", "MAX_PAYLOAD_SIZE")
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
		s.send(request, body).expectError(400, "INVALID_PAYLOAD", mention)
	}
	s.send(request, `{"filename_download":null}`).expectError(400, "FAILED_VALIDATION", "filename_download")
}

func TestBatchesAreAllOrNothing(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"MAX_BATCH_MUTATION": "2"})
	for n := range 3 {
		s.upload(field("id", id(n)), note("x"))
	}
	before := s.get("/files")
	s.send("PATCH /files", fmt.Sprintf(`[{"id":%q,"filename_disk":"moved"},{"id":%q,"folder":%q}]`, id(0), id(1), id(9))).
		expectError(400, "INVALID_FOREIGN_KEY", "folder")
	s.send("PATCH /files", fmt.Sprintf(`{"keys":[%q,%q],"data":{"title":"x"}}`, id(0), id(9))).expectError(403, "FORBIDDEN", id(9))
	s.send("PATCH /files", fmt.Sprintf(`{"keys":[%q,%q],"data":{"filename_disk":"same"}}`, id(0), id(1))).expectError(403, "FORBIDDEN", "same")
	s.form("POST /files", field("filename_disk", "same"), note("a"), field("filename_disk", "SAME"), note("b")).expectError(403, "FORBIDDEN", "SAME")
	s.send("DELETE /files", `{"query":{"limit":-1}}`).expectError(400, "INVALID_PAYLOAD", "MAX_BATCH_MUTATION")
	s.send("DELETE /files", `{"query":{"filtr":{"title":"x"},"limit":1}}`).expectError(400, "INVALID_QUERY", "filtr")
	s.send("DELETE /files", `{"query":null}`).expectError(400, "INVALID_PAYLOAD", "query")
	s.send("DELETE /files", fmt.Sprintf(`[%q,"abc"]`, id(0))).expectError(403, "FORBIDDEN", "abc")
	s.get("/files").expectBody(string(before.body))
	expectEqual(t, "objects", s.objects(), []string{id(0) + ".txt", id(1) + ".txt", id(2) + ".txt"})

	s.send("DELETE /files", `{"query":{"sort":"-id","limit":2}}`).expect(204)
	expectEqual(t, "objects", s.objects(), []string{id(0) + ".txt"})
}

func TestRenamingAndMovingObjects(t *testing.T) {
	t.Parallel()
	cold := t.TempDir()
	s := start(t, settings{"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": cold})
	first, second := s.upload(note("first")), s.upload(field("filename_disk", "Taken.txt"), note("second"))

	s.send("PATCH /files/"+first, `{"filename_disk":"2024/new name.txt"}`).expect(200)
	expectEqual(t, "objects", s.objects(), []string{"2024/new name.txt", "Taken.txt"})
	s.send("PATCH /files/"+first, `{"filename_disk":"taken.TXT"}`).expectError(403, "FORBIDDEN", "in use")
	for _, key := range []string{`"../x"`, `"/etc/x"`, `"a/../../x"`, `""`, `null`} {
		s.send("PATCH /files/"+first, `{"filename_disk":`+key+`}`).expectError(400, "INVALID_PAYLOAD", "filename_disk")
	}

	s.send("PATCH /files/"+first, `{"storage":"cold"}`).expect(200)
	expectEqual(t, "local objects", s.objects(), []string{"Taken.txt"})
	expectEqual(t, "cold objects", filesUnder(t, cold), []string{"2024/new name.txt"})
	s.get("/assets/" + first).expectBody("first")
	s.get("/assets/" + second).expectBody("second")

	s.form("PATCH /files/"+first+"?fields=storage", note("again")).expectData(`{"storage":"cold"}`)
}

func TestRegisteringAnObjectThatIsInStorage(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	must(t, os.WriteFile(filepath.Join(s.uploads(), "found.png"), []byte(png), 0o600))
	s.form("POST /files", field("filename_disk", "found.png"), note("x")).expectError(403, "FORBIDDEN", "in use")

	s.send("POST /files?fields=filename_download,filesize,width", `{"id":"`+id(1)+`","type":"image/png","filename_disk":"found.png"}`).
		expectData(`{"filename_download":"found.png","filesize":157,"width":60}`)
	s.get("/assets/" + id(1)).expectBody(png)
	s.send("POST /files", `{"type":"image/png","filename_disk":"found.png"}`).expectError(403, "FORBIDDEN", "in use")

	s.send("POST /files", `{"id":"`+id(2)+`","type":"text/plain","filename_disk":"later.txt"}`).expect(200)
	s.get("/assets/"+id(2)).expectError(403, "FORBIDDEN", "no contents")
	must(t, os.WriteFile(filepath.Join(s.uploads(), "later.txt"), []byte("late"), 0o600))
	s.get("/assets/" + id(2)).expectBody("late")
}

func TestMovingOntoOtherBytesIsRefused(t *testing.T) {
	t.Parallel()
	cold := t.TempDir()
	s := start(t, settings{"STORAGE_LOCATIONS": "local,cold", "STORAGE_COLD_ROOT": cold})
	uploaded := s.upload(field("filename_disk", "É.txt"), field("duration", "9"), note("whole"))
	s.form("POST /files", field("filename_disk", "é.txt"), note("x")).expect(403)
	must(t, os.WriteFile(filepath.Join(cold, "É.txt"), []byte("who"), 0o600))
	s.send("PATCH /files/"+uploaded, `{"storage":"cold"}`).expectError(409, "CONFLICT", "other bytes")
	must(t, os.WriteFile(filepath.Join(cold, "É.txt"), []byte("whole"), 0o600))
	s.send("PATCH /files/"+uploaded+"?fields=storage,duration", `{"storage":"cold"}`).expectData(`{"storage":"cold","duration":9}`)
}
