package tests

import (
	"archive/zip"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
	"testing"
)

const spreadsheetType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

// zipWithLateEntries returns a zip whose named entries follow size bytes of filler.
func zipWithLateEntries(t *testing.T, size int, names ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for _, name := range append([]string{"docProps/filler"}, names...) {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		must(t, err)
		_, err = entry.Write(make([]byte, size))
		must(t, err)
		size = 0
	}
	must(t, archive.Close())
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
	s := start(t, settings{"FILES_MIME_TYPE_ALLOW_LIST": "audio/*," + spreadsheetType})
	s.form("POST /files", file("a.m4a", "", movieWithLateTracks("soun", "vide"))).expectError(400, "INVALID_PAYLOAD", "video/mp4")
	s.form("POST /files", file("a.xlsx", "", zipWithLateEntries(t, 1<<20))).expectError(400, "INVALID_PAYLOAD", "application/zip")
	sheet := zipWithLateEntries(t, 1<<20, "xl/workbook.xml", "[Content_Types].xml")
	origin := serveBytes(t, sheet, "Content-Type", "application/x-octet-stream")
	start(t).send("POST /files/import", fmt.Sprintf(`{"url":%q,"options":{"filterMimeType":["application/zip"]}}`, origin)).
		expectError(400, "INVALID_PAYLOAD", "filterMimeType")
	s.expectNothingStored(s.client)

	expectEqual(t, "type", s.importURL(origin).text("type"), spreadsheetType)
	const audioWebM = "\x1A\x45\xDF\xA3\x87\x42\x82\x84webm\x18\x53\x80\x67\x8A\x16\x54\xAE\x6B\x85\xAE\x83\x83\x81\x02"
	for contents, want := range map[string]string{sheet: spreadsheetType, movieWithLateTracks("soun"): "audio/mp4", audioWebM: "audio/webm"} {
		expectEqual(t, "type", s.form("POST /files", file("blob", "octet/stream", contents)).text("type"), want)
	}
	small := s.form("POST /files", file("blob", "", zipWithLateEntries(t, 9000, "xl/workbook.xml", "[Content_Types].xml")))
	expectEqual(t, "extension", path.Ext(small.text("filename_disk")), ".xlsx")
}

func TestCharsetFollowsTheContents(t *testing.T) {
	t.Parallel()
	s := start(t)
	expectServed := func(id, want string) {
		t.Helper()
		s.get("/assets/"+id).expectHeader("Content-Type", want)
	}
	latin := file("a.txt", `text/plain; Charset="ISO-8859-1"`, "\xe9")
	uploaded := s.upload(latin)
	expectServed(uploaded, "text/plain; charset=iso-8859-1")
	for range 2 {
		s.form("PATCH /files/"+uploaded, field("charset", "koi8-r"), latin).expect(200)
		expectServed(uploaded, "text/plain; charset=koi8-r")
	}
	s.form("PATCH /files/"+uploaded, note("x")).expect(200)
	expectServed(uploaded, "text/plain")

	expectServed(s.upload(file("a.csv", "application/octet-stream; charset=gbk", "x")), "text/csv; charset=gbk")
	expectServed(s.upload(file("a.png", "image/png; charset=utf-8", "x")), "image/png")
	expectServed(s.importURL(serveBytes(t, "x", "Content-Type", "text/csv;charset=Shift_JIS")).text("id"), "text/csv; charset=shift_jis")

	created := s.create(1, "filetype", "text/plain;charset=utf-8")
	s.patch(created.location(), 0, "x").expect(204)
	expectServed(created.header.Get("Directus-File-Id"), "text/plain; charset=utf-8")

	record := s.send("POST /files", `{"type":"text/plain","charset":"gbk"}`).text("id")
	s.do("PUT /files/"+record+"/content", strings.NewReader("x")).expect(200)
	expectServed(record, "text/plain; charset=gbk")
}

func TestNamesAreReadAndSentAsBrowsersExpect(t *testing.T) {
	t.Parallel()
	s := start(t)
	expectEqual(t, "name", s.form("POST /files", file("5%22 100%25.txt", "", "x")).text("filename_download"), `5" 100%25.txt`)
	origin := serveBytes(t, "x", "Content-Disposition", "attachment; filename=my%20caf%C3%A9.txt")
	expectEqual(t, "name", s.importURL(origin).text("filename_download"), "my café.txt")
	uploaded := s.upload(field("filename_download", `../a\b.txt`), note("x"))
	s.get("/assets/"+uploaded).expectHeader("Content-Disposition", `inline; filename="b.txt"`)
}

func TestImportKeepsCookiesForOneHostAndOneImport(t *testing.T) {
	t.Parallel()
	s := start(t)
	origin := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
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
		s.get("/assets/" + s.importURL(url).text("id")).expectBody(want)
	}
	expectFetched(origin+"/?to=/50%25+off", "/50% off cookie:s=1")
	expectFetched(origin+"/next", "/next cookie:")
	expectFetched(origin+"/?to="+strings.Replace(origin, "127.0.0.1", "localhost", 1)+"/other", "/other cookie:")
}

func TestImportLeavesAGzipFilePacked(t *testing.T) {
	t.Parallel()
	s, packed := start(t), compress(fixture(t, "tiles.jpg"), gzip.NewWriter)
	for _, c := range []struct{ path, contentType, sent string }{
		{"/a.tar.gz", "application/x-tar", packed},
		{"/download", "application/gzip", packed},
		{"/a.TGZ", "application/octet-stream", compress(packed, gzip.NewWriter)},
	} {
		imported := s.importURL(serveBytes(t, c.sent, "Content-Encoding", "gzip", "Content-Type", c.contentType) + c.path)
		s.get("/assets/"+imported.text("id")).expectHeader("Content-Type", "application/gzip").expectBody(packed)
	}
	s.importURL(serveBytes(t, packed[:99], "Content-Encoding", "gzip", "Content-Length", "999")+"/a.gz").expectError(503, "SERVICE_UNAVAILABLE", "")
}
