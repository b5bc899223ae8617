package api

import (
	"archive/zip"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

const spreadsheetType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

// zipWithLateEntries returns a zip whose named entries follow size bytes of filler.
func zipWithLateEntries(t *testing.T, size int, names ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for _, name := range append([]string{"docProps/filler"}, names...) {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		harness.Must(t, err)
		_, err = entry.Write(make([]byte, size))
		harness.Must(t, err)
		size = 0
	}
	harness.Must(t, archive.Close())
	return out.String()
}

// movieWithLateTracks returns an MP4 whose index follows a megabyte of media.
func movieWithLateTracks(handlers ...string) string {
	box := func(name, contents string) string {
		size := 8 + len(contents)
		return string([]byte{0, byte(size >> 16), byte(size >> 8), byte(size)}) + name + contents
	}
	var tracks strings.Builder
	for _, handler := range handlers {
		tracks.WriteString(box("trak", box("mdia", box("hdlr", strings.Repeat("\x00", 8)+handler))))
	}
	return box("ftyp", "mp42\x00\x00\x00\x00") + box("mdat", strings.Repeat("\x00", 1<<20)) + box("moov", tracks.String())
}

func TestTheAllowListAppliesToTheFinalType(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MIME_TYPE_ALLOW_LIST": "audio/*," + spreadsheetType})
	s.Form("POST /files", harness.File("a.m4a", "", movieWithLateTracks("soun", "vide"))).ExpectError(400, "INVALID_PAYLOAD", "video/mp4")
	s.Form("POST /files", harness.File("a.xlsx", "", zipWithLateEntries(t, 1<<20))).ExpectError(400, "INVALID_PAYLOAD", "application/zip")
	sheet := zipWithLateEntries(t, 1<<20, "xl/workbook.xml", "[Content_Types].xml")
	origin := serveBytes(t, sheet, "Content-Type", "application/x-octet-stream")
	harness.Start(t).Send("POST /files/import", fmt.Sprintf(`{"url":%q,"options":{"filterMimeType":["application/zip"]}}`, origin)).
		ExpectError(400, "INVALID_PAYLOAD", "filterMimeType")
	s.ExpectNothingStored(s.Client)

	harness.ExpectEqual(t, "type", importURL(s.Client, origin).Text("type"), spreadsheetType)
	const audioWebM = "\x1A\x45\xDF\xA3\x87\x42\x82\x84webm\x18\x53\x80\x67\x8A\x16\x54\xAE\x6B\x85\xAE\x83\x83\x81\x02"
	for contents, want := range map[string]string{sheet: spreadsheetType, movieWithLateTracks("soun"): "audio/mp4", audioWebM: "audio/webm"} {
		harness.ExpectEqual(t, "type", s.Form("POST /files", harness.File("blob", "octet/stream", contents)).Text("type"), want)
	}
	small := s.Form("POST /files", harness.File("blob", "", zipWithLateEntries(t, 9000, "xl/workbook.xml", "[Content_Types].xml")))
	harness.ExpectEqual(t, "extension", path.Ext(small.Text("filename_disk")), ".xlsx")
}

func TestCharsetFollowsTheContents(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	expectServed := func(id, want string) {
		t.Helper()
		s.Get("/assets/"+id).ExpectHeader("Content-Type", want)
	}
	latin := harness.File("a.txt", `text/plain; Charset="ISO-8859-1"`, "\xe9")
	uploaded := s.Upload(latin)
	expectServed(uploaded, "text/plain; charset=iso-8859-1")
	for range 2 {
		s.Form("PATCH /files/"+uploaded, harness.Field("charset", "koi8-r"), latin).Expect(200)
		expectServed(uploaded, "text/plain; charset=koi8-r")
	}
	s.Form("PATCH /files/"+uploaded, harness.Note("x")).Expect(200)
	expectServed(uploaded, "text/plain")

	expectServed(s.Upload(harness.File("a.csv", "application/octet-stream; charset=gbk", "x")), "text/csv; charset=gbk")
	expectServed(s.Upload(harness.File("a.png", "image/png; charset=utf-8", "x")), "image/png")
	expectServed(importURL(s.Client, serveBytes(t, "x", "Content-Type", "text/csv;charset=Shift_JIS")).Text("id"), "text/csv; charset=shift_jis")

	created := s.Create(1, "filetype", "text/plain;charset=utf-8")
	s.Patch(created.Location(), 0, "x").Expect(204)
	expectServed(created.Header.Get("Directus-File-Id"), "text/plain; charset=utf-8")

	record := s.Send("POST /files", `{"type":"text/plain","charset":"gbk"}`).Text("id")
	s.Do("PUT /files/"+record+"/content", strings.NewReader("x")).Expect(200)
	expectServed(record, "text/plain; charset=gbk")
}

func TestNamesAreReadAndSentAsBrowsersExpect(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	harness.ExpectEqual(t, "name", s.Form("POST /files", harness.File("5%22 100%25.txt", "", "x")).Text("filename_download"), `5" 100%25.txt`)
	origin := serveBytes(t, "x", "Content-Disposition", "attachment; filename=my%20caf%C3%A9.txt")
	harness.ExpectEqual(t, "name", importURL(s.Client, origin).Text("filename_download"), "my café.txt")
	uploaded := s.Upload(harness.Field("filename_download", `../a\b.txt`), harness.Note("x"))
	s.Get("/assets/"+uploaded).ExpectHeader("Content-Disposition", `inline; filename="b.txt"`)
}

func TestImportKeepsCookiesForOneHostAndOneImport(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	origin := harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		if target := r.URL.Query().Get("to"); target != "" {
			w.Header().Set("Set-Cookie", "s=1")
			w.Header().Set("Location", target)
			w.WriteHeader(http.StatusFound)
			return
		}
		_, _ = io.WriteString(w, r.URL.Path+" cookie:"+r.Header.Get("Cookie"))
	})
	expectFetched := func(url, want string) {
		t.Helper()
		s.Get("/assets/" + importURL(s.Client, url).Text("id")).ExpectBody(want)
	}
	expectFetched(origin+"/?to=/50%25+off", "/50% off cookie:s=1")
	expectFetched(origin+"/next", "/next cookie:")
	expectFetched(origin+"/?to="+strings.Replace(origin, "127.0.0.1", "localhost", 1)+"/other", "/other cookie:")
}

func TestImportLeavesAGzipFilePacked(t *testing.T) {
	t.Parallel()
	s, packed := harness.Start(t), compress(harness.Fixture(t, "tiles.jpg"), gzip.NewWriter)
	for _, c := range []struct{ path, contentType, sent string }{
		{"/a.tar.gz", "application/x-tar", packed},
		{"/download", "application/gzip", packed},
		{"/a.TGZ", "application/octet-stream", compress(packed, gzip.NewWriter)},
	} {
		imported := importURL(s.Client, serveBytes(t, c.sent, "Content-Encoding", "gzip", "Content-Type", c.contentType)+c.path)
		s.Get("/assets/"+imported.Text("id")).ExpectHeader("Content-Type", "application/gzip").ExpectBody(packed)
	}
	importURL(s.Client, serveBytes(t, packed[:99], "Content-Encoding", "gzip", "Content-Length", "999")+"/a.gz").ExpectError(503, "SERVICE_UNAVAILABLE", "")
}
