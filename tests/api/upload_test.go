package tests

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"mime"
	"strings"
	"sync"
	"testing"
)

func TestUploadFormsThatClientsSend(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	disposition := func(rest string) part { return part{"Content-Disposition: form-data; " + rest, "x"} }
	for name, c := range map[string]struct {
		parts        []part
		fields, want string
	}{
		"Latin-1 name":     {[]part{file("caf\xe9.txt", "", "x")}, "filename_download", `{"filename_download":"café.txt"}`},
		"unquoted name":    {[]part{disposition("name=file; filename=my file.txt")}, "filename_download", `{"filename_download":"my file.txt"}`},
		"escaped quote":    {[]part{file(`a \"b\";.txt`, "", "x")}, "filename_download", `{"filename_download":"a \"b\";.txt"}`},
		"encoded word":     {[]part{file("=?utf-8?B?5qaC5b+1LnR4dA==?=", "", "x")}, "filename_download", `{"filename_download":"概念.txt"}`},
		"only filename*":   {[]part{disposition("name=f; FILENAME*=iso-8859-1''%E9.txt")}, "filename_download", `{"filename_download":"é.txt"}`},
		"nameless Buffer":  {[]part{{field("file", "").head + "\r\nContent-Type: application/octet-stream", png}}, "type", `{"type":"image/png"}`},
		"blank file input": {[]part{field("title", "Lost"), file("", "application/octet-stream", ""), note("x")}, "title", `{"title":"Note"}`},
		"upper-case type":  {[]part{file("a", "IMAGE/PNG", png)}, "type", `{"type":"image/png"}`},
		"malformed type":   {[]part{file("a", "undefined", png)}, "type", `{"type":"image/png"}`},
		"type field":       {[]part{field("type", "text/x-go"), file("a.go", "", "x")}, "type", `{"type":"text/x-go"}`},
		"text by its name": {[]part{file("site.CSS", "", "a { color: red }")}, "type", `{"type":"text/css"}`},
		"axios list":       {[]part{field("tags[]", "a,b"), field("tags[]", "c"), note("x")}, "tags", `{"tags":["a,b","c"]}`},
		"repeated field":   {[]part{field("tags", "a"), field("tags", "b"), note("x")}, "tags", `{"tags":["a","b"]}`},
		"empty boxes": {[]part{field("id", ""), field("folder", ""), field("title", ""), field("width", "undefined"), note("x")},
			"folder,title,width", `{"folder":null,"title":"Note","width":null}`},
		"field with a BOM": {[]part{field("title", "\uFEFFÄ"), note("x")}, "title", `{"title":"Ä"}`},
		"field in a charset": {[]part{{field("title", "").head + "\r\nContent-Type: text/plain; charset=koi8-r", "\xf0\xd2"}, note("x")},
			"title", `{"title":"Пр"}`},
		"JSON in a field": {[]part{field("metadata", `{"a": [1]}`), note("x")}, "metadata", `{"metadata":{"a":[1]}}`},
		"upper-case id": {[]part{field("id", "0000000A-0000-4000-8000-00000000000B"), note("x")},
			"id", `{"id":"0000000a-0000-4000-8000-00000000000b"}`},
		"unsafe extension": {[]part{field("id", id(1)), file("a.p p", "image/png", png)}, "filename_disk", `{"filename_disk":"` + id(1) + `.png"}`},
		"checksum":         {[]part{note("abc")}, "sha256", fmt.Sprintf(`{"sha256":"%x"}`, sha256.Sum256([]byte("abc")))},
	} {
		t.Run(name, func(t *testing.T) {
			newClient(t, s.url).form("POST /files?fields="+c.fields, c.parts...).expectData(c.want)
		})
	}
}

func TestNamesSurviveContentDisposition(t *testing.T) {
	t.Parallel()
	s := start(t)
	for _, name := range []string{"概念 Marcação.txt", "שלום.txt", "🙂.txt", `say "hi".txt`, "a;b=c.txt", "100%25 a+b.txt", "it's (1).txt"} {
		uploaded := s.upload(file(strings.ReplaceAll(name, `"`, `\"`), "text/plain", "x"))
		_, params, err := mime.ParseMediaType(s.get("/assets/" + uploaded).header.Get("Content-Disposition"))
		must(t, err)
		expectEqual(t, "name", params["filename"], name)
	}
}

func TestRefusedUploadsLeaveNothing(t *testing.T) {
	t.Parallel()
	s := start(t, settings{
		"FILES_MAX_UPLOAD_SIZE": "1kb", "FILES_MIME_TYPE_ALLOW_LIST": "text/*,image/jpeg",
		"FILES_MAX_UPLOAD_PARTS": "30", "MAX_PAYLOAD_SIZE": "2kb",
	})
	good, whole := note("fine"), string(formBody(note("fine"), note("second")))
	many := func(n int, p part) string {
		parts := []part{good}
		for range n {
			parts = append(parts, p)
		}
		return string(formBody(parts...))
	}
	after := func(parts ...part) string { return string(formBody(append([]part{good}, parts...)...)) }
	for _, c := range []struct {
		body          string
		status        int
		code, mention string
	}{
		{after(note(strings.Repeat("x", 1025))), 413, "CONTENT_TOO_LARGE", "FILES_MAX_UPLOAD_SIZE"},
		{after(file("a.pdf", "application/pdf", "x")), 400, "INVALID_PAYLOAD", "FILES_MIME_TYPE_ALLOW_LIST"},
		{after(file("a.txt", "", fixture(t, "small.png"))), 400, "INVALID_PAYLOAD", "image/png"},
		{many(30, field("a", "b")), 400, "INVALID_PAYLOAD", "FILES_MAX_UPLOAD_PARTS"},
		{many(20, field("a", strings.Repeat("x", 2000))), 400, "INVALID_PAYLOAD", "together"},
		{after(field("title", strings.Repeat("x", 2049)), good), 400, "INVALID_PAYLOAD", "MAX_PAYLOAD_SIZE"},
		{after(field("title", strings.Repeat("x", 1025)), good), 400, "VALUE_TOO_LONG", "title"},
		{after(field("title", "abcd\x00"), good), 400, "INVALID_PAYLOAD", "NUL"},
		{after(field("width", "wide"), good), 400, "INVALID_PAYLOAD", "width"},
		{after(field("folder", id(9)), good), 400, "INVALID_FOREIGN_KEY", "folder"},
		{after(field("id", id(1)), good, field("id", id(1)), good), 400, "RECORD_NOT_UNIQUE", id(1)},
		{after(field("filename_disk", "../out.txt"), good), 400, "INVALID_PAYLOAD", "filename_disk"},
		{strings.TrimSuffix(whole, "nd\r\n"+formEnd), 400, "INVALID_PAYLOAD", "closing boundary"},
		{strings.TrimSuffix(whole, "--\r\n") + "\r\n", 400, "INVALID_PAYLOAD", "closing boundary"},
		{whole[:strings.LastIndex(whole, "Content-Type")], 400, "INVALID_PAYLOAD", "closing boundary"},
		{strings.Repeat("no boundary here\r\n", 30_000), 400, "INVALID_PAYLOAD", "boundary"},
	} {
		s.do("POST /files", strings.NewReader(c.body), "Content-Type", formType).expectError(c.status, c.code, c.mention)
		s.expectNothingStored(s.client)
	}
	s.form("POST /files?fields=nope", good).expectError(403, "FORBIDDEN", "nope")
	s.expectNothingStored(s.client)
	s.form("POST /files?fields=filesize", note(strings.Repeat("x", 1024))).expectData(`{"filesize":1024}`)
}

func TestTooLargeIsRefusedBeforeTheBodyEnds(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "10kb"})
	conn := s.dial("POST /files", 1<<30, "Content-Type", formType)
	write(t, conn, note("").opening()+strings.Repeat("x", 32<<10))
	readAnswer(t, conn).expectError(413, "CONTENT_TOO_LARGE", "10kb")
	conn.Close()

	replaced := s.upload(note("x"))
	conn = s.dial("PATCH /files/"+replaced, 1<<30, "Content-Type", formType)
	readAnswer(t, conn).expect(413)
	conn.Close()
	s.do("DELETE /files/"+replaced, nil).expect(204)

	// A client that sends everything before it reads must see the answer too.
	body := formBody(note(strings.Repeat("x", 32<<20)))
	conn = s.dial("POST /files", len(body), "Content-Type", formType)
	write(t, conn, string(body))
	readAnswer(t, conn).expect(413)
	s.expectNothingStored(s.client)
}

func TestOneOfManyUploadsWithTheSameIDWins(t *testing.T) {
	t.Parallel()
	s := start(t)
	winners := make(chan string, 16)
	var group sync.WaitGroup
	for i := range cap(winners) {
		group.Go(func() {
			contents := strings.Repeat(fmt.Sprint(i), 50_000)
			got, err := s.try("POST /files", bytes.NewReader(formBody(field("id", id(1)), note(contents))), "Content-Type", formType)
			if err == nil && got.status == 200 {
				winners <- contents
			} else if err != nil || got.status != 400 {
				t.Errorf("a loser got %v, %v", got, err)
			}
		})
	}
	group.Wait()
	expectEqual(t, "winners", len(winners), 1)
	s.get("/assets/" + id(1)).expectBody(<-winners)
	expectEqual(t, "objects", s.objects(), []string{s.get("/files/" + id(1)).text("filename_disk")})
}

func TestReadersNeverSeeAReplaceHalfDone(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploaded := s.upload(note("a"))
	done := make(chan struct{})
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for !isClosed(done) {
				got, err := s.try("GET /assets/"+uploaded, nil)
				if err != nil || got.header.Get("ETag") != fmt.Sprintf(`"%x"`, sha256.Sum256(got.body)) {
					t.Errorf("a read during a replace got %v, %v", got, err)
					return
				}
			}
		})
	}
	for i := range 100 {
		s.form("PATCH /files/"+uploaded, note(strings.Repeat("x", i))).expect(200)
	}
	close(done)
	readers.Wait()
	expectEqual(t, "objects", len(s.objects()), 1)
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
	s := start(t)
	uploaded := s.upload(note("old"))
	s.form("PATCH /files/"+uploaded, note("one"), note("two")).expectError(400, "INVALID_PAYLOAD", "one file")
	s.form("PATCH /files/"+id(9), note("new")).expectError(403, "FORBIDDEN", id(9))
	s.get("/assets/" + uploaded).expectBody("old")
	expectEqual(t, "objects", s.objects(), []string{uploaded + ".txt"})

	s.form("PATCH /files/"+uploaded+"?fields=filename_download", field("filename_download", "note.txt"), file("other.txt", "", "new")).
		expectData(`{"filename_download":"note.txt"}`)
}

func TestTheSameFormTwiceGivesTheSameFile(t *testing.T) {
	t.Parallel()
	s := start(t)
	form := []part{field("type", "model/stl"), field("duration", "9"), field("metadata", `{"by":"me"}`), file("a.stl", "application/octet-stream", "x")}
	s.form("PATCH /files/"+s.upload(form...)+"?fields=type,duration,metadata", form...).
		expectData(`{"type":"model/stl","duration":9,"metadata":{"by":"me"}}`)
}
