package tests

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func digest(body string) string {
	sum := sha256.Sum256([]byte(body))
	return "sha-256=:" + base64.StdEncoding.EncodeToString(sum[:]) + ":"
}

func TestRecordFirstThenContents(t *testing.T) {
	t.Parallel()
	s := start(t)
	path := "/files/" + id(1)
	s.send("POST /files?fields=complete,kind,purpose,annotations,total_size,url,derived_files", `{"id":"`+id(1)+`","type":"image/png",
		"filename_download":"later.png","purpose":"com.example.avatar","annotations":[{"type":"com.example.crop","value":{"x":1}}]}`).
		expectData(`{"complete":false,"kind":"image","purpose":"com.example.avatar","annotations":[{"type":"com.example.crop","value":{"x":1}}],
			"total_size":0,"url":null,"derived_files":{}}`)
	s.get(path + "/content").expect(403)
	s.do("PUT "+path+"/content?fields=complete,filename_download,type,width,title", strings.NewReader(fixture(t, "small.png"))).
		expectData(`{"complete":true,"filename_download":"later.png","type":"image/png","width":60,"title":"Later"}`)
	s.get(path + "/content").expectBody(fixture(t, "small.png"))
	s.send("PUT "+path+"?fields=title,width", `{"title":"Put"}`).expectData(`{"title":"Put","width":60}`)

	s.upload(note("other"))
	for _, filter := range []string{"[kind]=image", "[purpose][_starts_with]=com.example", "[json(annotations,[0].value.x)]=1", "[total_size][_gt]=100"} {
		s.get("/files?fields=title&filter[complete]=true&filter" + filter).expectData(`[{"title":"Put"}]`)
	}
	for body, mention := range map[string]string{
		`{"purpose":"avatar"}`: "reversed domain", `{"annotations":[{"type":"a"}]}`: "value", `{"annotations":{}}`: "list", `{"public":"maybe"}`: "true or false",
	} {
		s.send("PATCH "+path, body).expectError(400, "INVALID_PAYLOAD", mention)
	}
}

func TestFileBodies(t *testing.T) {
	t.Parallel()
	s := start(t)
	const request, body = "POST /files?fields=filename_download,type,charset,filesize", `{"title":"not a property"}`
	post := func(query, body string, headers ...string) *answer {
		return s.do(request+query, strings.NewReader(body), headers...)
	}
	long := sha512.Sum512([]byte(body))
	post("&filename=a/b é.json", body, "Content-Type", "application/json; charset=UTF-8", "Content-Digest", digest(body)).
		expectData(`{"filename_download":"b é.json","type":"application/json","charset":"utf-8","filesize":26}`)
	post("", body, "Content-Disposition", `attachment; filename="c.json"`, "Content-Type", "application/x-www-form-urlencoded",
		"Content-Digest", "md5=:x:, sha-512=:"+base64.StdEncoding.EncodeToString(long[:])+":").
		expectData(`{"filename_download":"c.json","type":"application/json","charset":null,"filesize":26}`)
	packed := compress(body, gzip.NewWriter)
	expectEqual(t, "size", dataOf[struct{ Filesize int }](post("&filename=d", packed, "Content-Encoding", "gzip", "Content-Digest", digest(packed))).Filesize, 26)

	s.send("DELETE /files", `{"query":{}}`).expect(204)
	post("&filename=e", body, "Content-Digest", digest("other")).expectError(400, "INVALID_PAYLOAD", digest(body))
	post("&filename=e", "", "Content-Digest", digest("other")).expect(400)
	post("&filename=e", packed, "Content-Encoding", "gzip", "Content-Digest", digest(body)).expect(400)
	post("&filename=e", body, "Content-Digest", "md5=:x:").expectError(400, "INVALID_PAYLOAD", "sha-256")
	s.do("POST /files", bytes.NewReader(formBody(note("x"))), "Content-Type", formType, "Content-Digest", digest("x")).expect(400)
	s.expectNothingStored(s.client)
}

func TestFormsWithJSONAndBase64Parts(t *testing.T) {
	t.Parallel()
	s := start(t)
	data := func(object string) part {
		return part{field("data", "").head + `; filename="blob"` + "\r\nContent-Type: application/json", object}
	}
	encoded := func(text string) part { return part{note("").head + "\r\nContent-Transfer-Encoding: BASE64", text} }
	s.form("POST /files?fields=title,tags,filesize", data(`{"title":"A","tags":["x"]}`), encoded("aGVs\r\nbG8="), note("x")).
		expectData(`[{"title":"A","tags":["x"],"filesize":5},{"title":"Note","tags":null,"filesize":1}]`)
	s.form("POST /files", data(`[1]`), note("x")).expectError(400, "INVALID_PAYLOAD", `"data"`)
	s.form("POST /files", encoded("not base64!")).expectError(400, "INVALID_PAYLOAD", "base64")
}

type derivedFile struct {
	Name, SHA256, URL string
	MimeType          string `json:"mime_type"`
	Size              int
}

func (c client) derivedFiles(id string) map[string]derivedFile {
	c.tb.Helper()
	return dataOf[map[string]map[string]derivedFile](c.get("/files/" + id + "?fields=derived_files"))["derived_files"]
}

func derived(key, contents string) part {
	return part{`Content-Disposition: form-data; name="derived[` + key + `]"; filename="` + key + `.txt"`, contents}
}

func TestDerivedFiles(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.form("POST /files?fields=total_size", field("id", id(1)), note("main"), derived("a", "12"), derived("b", "345"), note("x"), derived("a", "6")).
		expectData(`[{"total_size":9},{"total_size":2}]`)
	shown := s.derivedFiles(id(1))["b"]
	expectEqual(t, "derived file", shown, derivedFile{"b.txt", checksum([]byte("345")), shown.URL, "text/plain", 3})
	link := strings.TrimPrefix(shown.URL, s.url)
	s.as("").get(link).expectBody("345")
	s.as("").get(strings.Replace(link, "/b?", "/a?", 1)).expect(403)
	s.send("PUT /files/"+id(1)+"/content/c", "late").expectError(409, "CONFLICT", "complete")
	s.form("PATCH /files/"+id(1), note("new"), derived("c", "late")).expectError(409, "CONFLICT", "complete")
	s.form("PATCH /files/"+id(1)+"?fields=total_size", note("new")).expectData(`{"total_size":8}`)
	s.form("POST /files", derived("a", "x"), note("x")).expectError(400, "INVALID_PAYLOAD", "must follow")

	s.send("POST /files", `{"id":"`+id(2)+`","type":"text/plain"}`).expect(200)
	path := "/files/" + id(2) + "/content"
	s.send("PUT "+path+"/core_x", "x").expectError(400, "INVALID_PAYLOAD", "core_")
	for n := range 32 {
		s.send([]string{"PUT ", "POST "}[n%2]+path+fmt.Sprint("/k", n), "x").expect(200)
	}
	s.send("PUT "+path+"/k0", "y").expectError(409, "CONFLICT", "never change")
	s.send("PUT "+path+"/more", "y").expectError(400, "INVALID_PAYLOAD", "32")
	s.get(path+"/k0").expectError(403, "FORBIDDEN", "not complete")
	s.send("PUT "+path, "done").expect(200)
	s.get(path + "/k0").expectBody("x")

	s.send("DELETE /files", `{"query":{}}`).expect(204)
	s.expectNothingStored(s.client)
}

func TestDerivedFileMissingFromStorageIsNoOutage(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	uploaded := s.upload(note("x"), derived("a", "lost"))
	must(t, os.RemoveAll(filepath.Join(s.uploads(), "filedock-derived")))
	s.get("/files/"+uploaded+"/content/a").expectError(403, "FORBIDDEN", "missing from storage")
}

func TestImageThumbnailsAreOffered(t *testing.T) {
	t.Parallel()
	s := start(t)
	plain := func(width, height int) string {
		return paint(t, width, height, func(int, int) color.NRGBA { return red })
	}
	uploaded := s.upload(file("a.png", "", plain(1280, 400)))
	for key, size := range map[string]image.Point{"image_thumb_200s": {200, 200}, "image_thumb_960r": {640, 200}} {
		offered := s.derivedFiles(uploaded)[key]
		got := s.as("").get(strings.TrimPrefix(offered.URL, s.url)).expectHeader("Content-Type", offered.MimeType)
		expectEqual(t, key, got.picture().Bounds().Size(), size)
		expectEqual(t, key+" checksums before and after", []string{offered.SHA256, s.derivedFiles(uploaded)[key].SHA256}, []string{"", checksum(got.body)})
	}
	s.form("PATCH /files/"+uploaded+"?fields=derived_files,total_size", note("x")).expectData(`{"derived_files":{},"total_size":1}`)
	expectEqual(t, "objects", len(s.objects()), 1)

	own := plain(200, 200)
	s.get("/files/" + s.upload(note("x"), derived("image_thumb_200s", own)) + "/content/image_thumb_200s").expectBody(own)
	s.form("POST /files", note("x"), derived("image_thumb_200s", plain(200, 199))).expectError(400, "INVALID_PAYLOAD", "exactly 200×200")
	s.form("POST /files", note("x"), derived("image_thumb_960r", plain(641, 10))).expectError(400, "INVALID_PAYLOAD", "at most 640×960")
	s.form("POST /files", note("x"), derived("image_thumb_960r", "text")).expectError(400, "INVALID_PAYLOAD", "must be an image")
}
