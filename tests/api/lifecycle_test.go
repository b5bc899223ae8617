package api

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

	"filedock/tests/internal/harness"
)

func digest(body string) string {
	sum := sha256.Sum256([]byte(body))
	return "sha-256=:" + base64.StdEncoding.EncodeToString(sum[:]) + ":"
}

func TestRecordFirstThenContents(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := "/files/" + harness.ID(1)
	s.Send("POST /files?fields=complete,kind,purpose,annotations,total_size,url,derived_files", `{"id":"`+harness.ID(1)+`","type":"image/png",
		"filename_download":"later.png","purpose":"com.example.avatar","annotations":[{"type":"com.example.crop","value":{"x":1}}]}`).
		ExpectData(`{"complete":false,"kind":"image","purpose":"com.example.avatar","annotations":[{"type":"com.example.crop","value":{"x":1}}],
			"total_size":0,"url":null,"derived_files":{}}`)
	s.Get(path + "/content").Expect(403)
	s.Do("PUT "+path+"/content?fields=complete,filename_download,type,width,title", strings.NewReader(harness.Fixture(t, "small.png"))).
		ExpectData(`{"complete":true,"filename_download":"later.png","type":"image/png","width":60,"title":"Later"}`)
	s.Get(path + "/content").ExpectBody(harness.Fixture(t, "small.png"))
	s.Send("PUT "+path+"?fields=title,width", `{"title":"Put"}`).ExpectData(`{"title":"Put","width":60}`)

	s.Upload(harness.Note("other"))
	for _, filter := range []string{"[kind]=image", "[purpose][_starts_with]=com.example", "[json(annotations,[0].value.x)]=1", "[total_size][_gt]=100"} {
		s.Get("/files?fields=title&filter[complete]=true&filter" + filter).ExpectData(`[{"title":"Put"}]`)
	}
	for body, mention := range map[string]string{
		`{"purpose":"avatar"}`: "reversed domain", `{"annotations":[{"type":"a"}]}`: "value", `{"annotations":{}}`: "list", `{"public":"maybe"}`: "true or false",
	} {
		s.Send("PATCH "+path, body).ExpectError(400, "INVALID_PAYLOAD", mention)
	}
}

func TestFileBodies(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	const request, body = "POST /files?fields=filename_download,type,charset,filesize", `{"title":"not a property"}`
	post := func(query, body string, headers ...string) *harness.Answer {
		return s.Do(request+query, strings.NewReader(body), headers...)
	}
	long := sha512.Sum512([]byte(body))
	post("&filename=a/b é.json", body, "Content-Type", "application/json; charset=UTF-8", "Content-Digest", digest(body)).
		ExpectData(`{"filename_download":"b é.json","type":"application/json","charset":"utf-8","filesize":26}`)
	post("", body, "Content-Disposition", `attachment; filename="c.json"`, "Content-Type", "application/x-www-form-urlencoded",
		"Content-Digest", "md5=:x:, sha-512=:"+base64.StdEncoding.EncodeToString(long[:])+":").
		ExpectData(`{"filename_download":"c.json","type":"application/json","charset":null,"filesize":26}`)
	packed := compress(body, gzip.NewWriter)
	harness.ExpectEqual(t, "size", harness.DataOf[struct{ Filesize int }](post("&filename=d", packed, "Content-Encoding", "gzip", "Content-Digest", digest(packed))).Filesize, 26)

	s.Send("DELETE /files", `{"query":{}}`).Expect(204)
	post("&filename=e", body, "Content-Digest", digest("other")).ExpectError(400, "INVALID_PAYLOAD", digest(body))
	post("&filename=e", "", "Content-Digest", digest("other")).Expect(400)
	post("&filename=e", packed, "Content-Encoding", "gzip", "Content-Digest", digest(body)).Expect(400)
	post("&filename=e", body, "Content-Digest", "md5=:x:").ExpectError(400, "INVALID_PAYLOAD", "sha-256")
	s.Do("POST /files", bytes.NewReader(harness.FormBody(harness.Note("x"))), "Content-Type", harness.FormType, "Content-Digest", digest("x")).Expect(400)
	s.ExpectNothingStored(s.Client)
}

func TestFormsWithJSONAndBase64Parts(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	data := func(object string) harness.Part {
		return harness.Part{Head: harness.Field("data", "").Head + `; filename="blob"` + "\r\nContent-Type: application/json", Contents: object}
	}
	encoded := func(text string) harness.Part {
		return harness.Part{Head: harness.Note("").Head + "\r\nContent-Transfer-Encoding: BASE64", Contents: text}
	}
	s.Form("POST /files?fields=title,tags,filesize", data(`{"title":"A","tags":["x"]}`), encoded("aGVs\r\nbG8="), harness.Note("x")).
		ExpectData(`[{"title":"A","tags":["x"],"filesize":5},{"title":"Note","tags":null,"filesize":1}]`)
	s.Form("POST /files", data(`[1]`), harness.Note("x")).ExpectError(400, "INVALID_PAYLOAD", `"data"`)
	s.Form("POST /files", encoded("not base64!")).ExpectError(400, "INVALID_PAYLOAD", "base64")
}

type derivedFile struct {
	Name, SHA256, URL string
	MimeType          string `json:"mime_type"`
	Size              int
}

func derivedFiles(c harness.Client, id string) map[string]derivedFile {
	c.TB.Helper()
	return harness.DataOf[map[string]map[string]derivedFile](c.Get("/files/" + id + "?fields=derived_files"))["derived_files"]
}

func derived(key, contents string) harness.Part {
	return harness.Part{Head: `Content-Disposition: form-data; name="derived[` + key + `]"; filename="` + key + `.txt"`, Contents: contents}
}

func TestDerivedFiles(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Form("POST /files?fields=total_size", harness.Field("id", harness.ID(1)), harness.Note("main"), derived("a", "12"), derived("b", "345"), harness.Note("x"), derived("a", "6")).
		ExpectData(`[{"total_size":9},{"total_size":2}]`)
	shown := derivedFiles(s.Client, harness.ID(1))["b"]
	harness.ExpectEqual(t, "derived file", shown, derivedFile{"b.txt", harness.Checksum([]byte("345")), shown.URL, "text/plain", 3})
	link := strings.TrimPrefix(shown.URL, s.URL)
	s.As("").Get(link).ExpectBody("345")
	s.As("").Get(strings.Replace(link, "/b?", "/a?", 1)).Expect(403)
	s.Send("PUT /files/"+harness.ID(1)+"/content/c", "late").ExpectError(409, "CONFLICT", "complete")
	s.Form("PATCH /files/"+harness.ID(1), harness.Note("new"), derived("c", "late")).ExpectError(409, "CONFLICT", "complete")
	s.Form("PATCH /files/"+harness.ID(1)+"?fields=total_size", harness.Note("new")).ExpectData(`{"total_size":8}`)
	s.Form("POST /files", derived("a", "x"), harness.Note("x")).ExpectError(400, "INVALID_PAYLOAD", "must follow")

	s.Send("POST /files", `{"id":"`+harness.ID(2)+`","type":"text/plain"}`).Expect(200)
	path := "/files/" + harness.ID(2) + "/content"
	s.Send("PUT "+path+"/core_x", "x").ExpectError(400, "INVALID_PAYLOAD", "core_")
	for n := range 32 {
		s.Send([]string{"PUT ", "POST "}[n%2]+path+fmt.Sprint("/k", n), "x").Expect(200)
	}
	s.Send("PUT "+path+"/k0", "y").ExpectError(409, "CONFLICT", "never change")
	s.Send("PUT "+path+"/more", "y").ExpectError(400, "INVALID_PAYLOAD", "32")
	s.Get(path+"/k0").ExpectError(403, "FORBIDDEN", "not complete")
	s.Send("PUT "+path, "done").Expect(200)
	s.Get(path + "/k0").ExpectBody("x")

	s.Send("DELETE /files", `{"query":{}}`).Expect(204)
	s.ExpectNothingStored(s.Client)
}

func TestDerivedFileMissingFromStorageIsNoOutage(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	uploaded := s.Upload(harness.Note("x"), derived("a", "lost"))
	harness.Must(t, os.RemoveAll(filepath.Join(s.Uploads(), "filedock-derived")))
	s.Get("/files/"+uploaded+"/content/a").ExpectError(403, "FORBIDDEN", "missing from storage")
}

func TestImageThumbnailsAreOffered(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	plain := func(width, height int) string {
		return harness.Paint(t, width, height, func(int, int) color.NRGBA { return harness.Red })
	}
	uploaded := s.Upload(harness.File("a.png", "", plain(1280, 400)))
	for key, size := range map[string]image.Point{"image_thumb_200s": {200, 200}, "image_thumb_960r": {640, 200}} {
		offered := derivedFiles(s.Client, uploaded)[key]
		got := s.As("").Get(strings.TrimPrefix(offered.URL, s.URL)).ExpectHeader("Content-Type", offered.MimeType)
		harness.ExpectEqual(t, key, got.Picture().Bounds().Size(), size)
		harness.ExpectEqual(t, key+" checksums before and after", []string{offered.SHA256, derivedFiles(s.Client, uploaded)[key].SHA256}, []string{"", harness.Checksum(got.Body)})
	}
	s.Form("PATCH /files/"+uploaded+"?fields=derived_files,total_size", harness.Note("x")).ExpectData(`{"derived_files":{},"total_size":1}`)
	harness.ExpectEqual(t, "objects", len(s.Objects()), 1)

	own := plain(200, 200)
	s.Get("/files/" + s.Upload(harness.Note("x"), derived("image_thumb_200s", own)) + "/content/image_thumb_200s").ExpectBody(own)
	s.Form("POST /files", harness.Note("x"), derived("image_thumb_200s", plain(200, 199))).ExpectError(400, "INVALID_PAYLOAD", "exactly 200×200")
	s.Form("POST /files", harness.Note("x"), derived("image_thumb_960r", plain(641, 10))).ExpectError(400, "INVALID_PAYLOAD", "at most 640×960")
	s.Form("POST /files", harness.Note("x"), derived("image_thumb_960r", "text")).ExpectError(400, "INVALID_PAYLOAD", "must be an image")
}
