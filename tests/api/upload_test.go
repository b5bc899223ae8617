package api

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"mime"
	"strings"
	"sync"
	"testing"

	"filedock/tests/internal/harness"
)

func TestUploadFormsThatClientsSend(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	disposition := func(rest string) harness.Part {
		return harness.Part{Head: "Content-Disposition: form-data; " + rest, Contents: "x"}
	}
	for name, c := range map[string]struct {
		parts        []harness.Part
		fields, want string
	}{
		"Latin-1 name":     {[]harness.Part{harness.File("caf\xe9.txt", "", "x")}, "filename_download", `{"filename_download":"café.txt"}`},
		"unquoted name":    {[]harness.Part{disposition("name=file; filename=my file.txt")}, "filename_download", `{"filename_download":"my file.txt"}`},
		"escaped quote":    {[]harness.Part{harness.File(`a \"b\";.txt`, "", "x")}, "filename_download", `{"filename_download":"a \"b\";.txt"}`},
		"encoded word":     {[]harness.Part{harness.File("=?utf-8?B?5qaC5b+1LnR4dA==?=", "", "x")}, "filename_download", `{"filename_download":"概念.txt"}`},
		"only filename*":   {[]harness.Part{disposition("name=f; FILENAME*=iso-8859-1''%E9.txt")}, "filename_download", `{"filename_download":"é.txt"}`},
		"nameless Buffer":  {[]harness.Part{{Head: harness.Field("file", "").Head + "\r\nContent-Type: application/octet-stream", Contents: png}}, "type", `{"type":"image/png"}`},
		"blank file input": {[]harness.Part{harness.Field("title", "Lost"), harness.File("", "application/octet-stream", ""), harness.Note("x")}, "title", `{"title":"Note"}`},
		"upper-case type":  {[]harness.Part{harness.File("a", "IMAGE/PNG", png)}, "type", `{"type":"image/png"}`},
		"malformed type":   {[]harness.Part{harness.File("a", "undefined", png)}, "type", `{"type":"image/png"}`},
		"type field":       {[]harness.Part{harness.Field("type", "text/x-go"), harness.File("a.go", "", "x")}, "type", `{"type":"text/x-go"}`},
		"text by its name": {[]harness.Part{harness.File("site.CSS", "", "a { color: red }")}, "type", `{"type":"text/css"}`},
		"axios list":       {[]harness.Part{harness.Field("tags[]", "a,b"), harness.Field("tags[]", "c"), harness.Note("x")}, "tags", `{"tags":["a,b","c"]}`},
		"repeated field":   {[]harness.Part{harness.Field("tags", "a"), harness.Field("tags", "b"), harness.Note("x")}, "tags", `{"tags":["a","b"]}`},
		"empty boxes": {[]harness.Part{harness.Field("id", ""), harness.Field("folder", ""), harness.Field("title", ""), harness.Field("width", "undefined"), harness.Note("x")},
			"folder,title,width", `{"folder":null,"title":"Note","width":null}`},
		"field with a BOM": {[]harness.Part{harness.Field("title", "\uFEFFÄ"), harness.Note("x")}, "title", `{"title":"Ä"}`},
		"field in a charset": {[]harness.Part{{Head: harness.Field("title", "").Head + "\r\nContent-Type: text/plain; charset=koi8-r", Contents: "\xf0\xd2"}, harness.Note("x")},
			"title", `{"title":"Пр"}`},
		"JSON in a field": {[]harness.Part{harness.Field("metadata", `{"a": [1]}`), harness.Note("x")}, "metadata", `{"metadata":{"a":[1]}}`},
		"upper-case id": {[]harness.Part{harness.Field("id", "0000000A-0000-4000-8000-00000000000B"), harness.Note("x")},
			"id", `{"id":"0000000a-0000-4000-8000-00000000000b"}`},
		"unsafe extension": {[]harness.Part{harness.Field("id", harness.ID(1)), harness.File("a.p p", "image/png", png)}, "filename_disk", `{"filename_disk":"` + harness.ID(1) + `.png"}`},
		"checksum":         {[]harness.Part{harness.Note("abc")}, "sha256", fmt.Sprintf(`{"sha256":"%x"}`, sha256.Sum256([]byte("abc")))},
	} {
		t.Run(name, func(t *testing.T) {
			harness.NewClient(t, s.URL).Form("POST /files?fields="+c.fields, c.parts...).ExpectData(c.want)
		})
	}
}

func TestNamesSurviveContentDisposition(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	for _, name := range []string{"概念 Marcação.txt", "שלום.txt", "🙂.txt", `say "hi".txt`, "a;b=c.txt", "100%25 a+b.txt", "it's (1).txt"} {
		uploaded := s.Upload(harness.File(strings.ReplaceAll(name, `"`, `\"`), "text/plain", "x"))
		_, params, err := mime.ParseMediaType(s.Get("/assets/" + uploaded).Header.Get("Content-Disposition"))
		harness.Must(t, err)
		harness.ExpectEqual(t, "name", params["filename"], name)
	}
}

func TestRefusedUploadsLeaveNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{
		"FILES_MAX_UPLOAD_SIZE": "1kb", "FILES_MIME_TYPE_ALLOW_LIST": "text/*,image/jpeg",
		"FILES_MAX_UPLOAD_PARTS": "30", "MAX_PAYLOAD_SIZE": "2kb",
	})
	good, whole := harness.Note("fine"), string(harness.FormBody(harness.Note("fine"), harness.Note("second")))
	many := func(n int, p harness.Part) string {
		parts := []harness.Part{good}
		for range n {
			parts = append(parts, p)
		}
		return string(harness.FormBody(parts...))
	}
	after := func(parts ...harness.Part) string {
		return string(harness.FormBody(append([]harness.Part{good}, parts...)...))
	}
	for _, c := range []struct {
		body          string
		status        int
		code, mention string
	}{
		{after(harness.Note(strings.Repeat("x", 1025))), 413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE"},
		{after(harness.File("a.pdf", "application/pdf", "x")), 400, "INVALID_PAYLOAD", "FILES_MIME_TYPE_ALLOW_LIST"},
		{after(harness.File("a.txt", "", harness.Fixture(t, "small.png"))), 400, "INVALID_PAYLOAD", "image/png"},
		{many(30, harness.Field("a", "b")), 400, "INVALID_PAYLOAD", "FILES_MAX_UPLOAD_PARTS"},
		{many(20, harness.Field("a", strings.Repeat("x", 2000))), 400, "INVALID_PAYLOAD", "together"},
		{after(harness.Field("title", strings.Repeat("x", 2049)), good), 400, "INVALID_PAYLOAD", "MAX_PAYLOAD_SIZE"},
		{after(harness.Field("title", strings.Repeat("x", 1025)), good), 400, "VALUE_TOO_LONG", "title"},
		{after(harness.Field("title", "abcd\x00"), good), 400, "INVALID_PAYLOAD", "NUL"},
		{after(harness.Field("width", "wide"), good), 400, "INVALID_PAYLOAD", "width"},
		{after(harness.Field("folder", harness.ID(9)), good), 400, "INVALID_FOREIGN_KEY", "folder"},
		{after(harness.Field("id", harness.ID(1)), good, harness.Field("id", harness.ID(1)), good), 400, "RECORD_NOT_UNIQUE", harness.ID(1)},
		{after(harness.Field("filename_disk", "../out.txt"), good), 400, "INVALID_PAYLOAD", "filename_disk"},
		{strings.TrimSuffix(whole, "nd\r\n"+harness.FormEnd), 400, "INVALID_PAYLOAD", "closing boundary"},
		{strings.TrimSuffix(whole, "--\r\n") + "\r\n", 400, "INVALID_PAYLOAD", "closing boundary"},
		{whole[:strings.LastIndex(whole, "Content-Type")], 400, "INVALID_PAYLOAD", "closing boundary"},
		{strings.Repeat("no boundary here\r\n", 30_000), 400, "INVALID_PAYLOAD", "boundary"},
	} {
		s.Do("POST /files", strings.NewReader(c.body), "Content-Type", harness.FormType).ExpectError(c.status, c.code, c.mention)
		s.ExpectNothingStored(s.Client)
	}
	s.Form("POST /files?fields=nope", good).ExpectError(403, "FORBIDDEN", "nope")
	s.ExpectNothingStored(s.Client)
	s.Form("POST /files?fields=filesize", harness.Note(strings.Repeat("x", 1024))).ExpectData(`{"filesize":1024}`)
}

func TestTooLargeIsRefusedBeforeTheBodyEnds(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "10kb"})
	conn := s.Dial("POST /files", 1<<30, "Content-Type", harness.FormType)
	harness.Write(t, conn, harness.Note("").Opening()+strings.Repeat("x", 32<<10))
	harness.ReadAnswer(t, conn).ExpectError(413, "CONTENT_TOO_LARGE", "10kb")
	conn.Close()

	replaced := s.Upload(harness.Note("x"))
	conn = s.Dial("PATCH /files/"+replaced, 1<<30, "Content-Type", harness.FormType)
	harness.ReadAnswer(t, conn).Expect(413)
	conn.Close()
	s.Do("DELETE /files/"+replaced, nil).Expect(204)

	// A client that sends everything before it reads must see the answer too.
	body := harness.FormBody(harness.Note(strings.Repeat("x", 32<<20)))
	conn = s.Dial("POST /files", len(body), "Content-Type", harness.FormType)
	harness.Write(t, conn, string(body))
	harness.ReadAnswer(t, conn).Expect(413)
	s.ExpectNothingStored(s.Client)
}

func TestOneOfManyUploadsWithTheSameIDWins(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	winners := make(chan string, 16)
	var group sync.WaitGroup
	for i := range cap(winners) {
		group.Go(func() {
			contents := strings.Repeat(fmt.Sprint(i), 50_000)
			got, err := s.Try("POST /files", bytes.NewReader(harness.FormBody(harness.Field("id", harness.ID(1)), harness.Note(contents))), "Content-Type", harness.FormType)
			if err == nil && got.Status == 200 {
				winners <- contents
			} else if err != nil || got.Status != 400 {
				t.Errorf("a loser got %v, %v", got, err)
			}
		})
	}
	group.Wait()
	harness.ExpectEqual(t, "winners", len(winners), 1)
	s.Get("/assets/" + harness.ID(1)).ExpectBody(<-winners)
	harness.ExpectEqual(t, "objects", s.Objects(), []string{s.Get("/files/" + harness.ID(1)).Text("filename_disk")})
}

func TestReadersNeverSeeAReplaceHalfDone(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded := s.Upload(harness.Note("a"))
	done := make(chan struct{})
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for !isClosed(done) {
				got, err := s.Try("GET /assets/"+uploaded, nil)
				if err != nil || got.Header.Get("ETag") != fmt.Sprintf(`"%x"`, sha256.Sum256(got.Body)) {
					t.Errorf("a read during a replace got %v, %v", got, err)
					return
				}
			}
		})
	}
	for i := range 100 {
		s.Form("PATCH /files/"+uploaded, harness.Note(strings.Repeat("x", i))).Expect(200)
	}
	close(done)
	readers.Wait()
	harness.ExpectEqual(t, "objects", len(s.Objects()), 1)
}

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func TestFailedReplaceKeepsTheOldContents(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded := s.Upload(harness.Note("old"))
	s.Form("PATCH /files/"+uploaded, harness.Note("one"), harness.Note("two")).ExpectError(400, "INVALID_PAYLOAD", "one file")
	s.Form("PATCH /files/"+harness.ID(9), harness.Note("new")).ExpectError(403, "FORBIDDEN", harness.ID(9))
	s.Get("/assets/" + uploaded).ExpectBody("old")
	harness.ExpectEqual(t, "objects", s.Objects(), []string{uploaded + ".txt"})

	s.Form("PATCH /files/"+uploaded+"?fields=filename_download", harness.Field("filename_download", "note.txt"), harness.File("other.txt", "", "new")).
		ExpectData(`{"filename_download":"note.txt"}`)
}

func TestTheSameFormTwiceGivesTheSameFile(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	form := []harness.Part{harness.Field("type", "model/stl"), harness.Field("duration", "9"), harness.Field("metadata", `{"by":"me"}`), harness.File("a.stl", "application/octet-stream", "x")}
	s.Form("PATCH /files/"+s.Upload(form...)+"?fields=type,duration,metadata", form...).
		ExpectData(`{"type":"model/stl","duration":9,"metadata":{"by":"me"}}`)
}
