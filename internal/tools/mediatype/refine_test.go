package mediatype

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
)

var little = binary.LittleEndian

// zipOf puts a large entry before the given ones, which are written name=contents.
func zipOf(entries ...string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, entry := range append([]string{"filler=" + strings.Repeat("x", 9000)}, entries...) {
		name, contents, _ := strings.Cut(entry, "=")
		w, _ := archive.CreateHeader(&zip.FileHeader{Name: name})
		_, _ = w.Write([]byte(contents))
	}
	_ = archive.Close()
	return out.Bytes()
}

// oleOf has the FAT in sector 0, and the directory in sectors 20 and 10. The root's
// children are a storage with an embedded workbook and, in the second sector, name.
func oleOf(name string) []byte {
	const none = 0xFFFFFFFF
	data := make([]byte, 22*512)
	copy(data, "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1")
	data[30], data[48] = 9, 20
	little.PutUint32(data[512+4*20:], 10)
	little.PutUint32(data[512+4*10:], oleEndOfChain)
	entry := func(at int, name string, right, child uint32) {
		for i := range len(name) {
			data[at+2*i] = name[i]
		}
		little.PutUint32(data[at+68:], none)
		little.PutUint32(data[at+72:], right)
		little.PutUint32(data[at+76:], child)
	}
	entry(21*512, "Root Entry", none, 1)
	entry(21*512+128, "ObjectPool", 4, 2)
	entry(21*512+256, "Workbook", none, none)
	entry(11*512, name, none, none)
	return data
}

// tiffOf has a make, and one more tag in a directory that lies past the first bytes.
func tiffOf(maker string, tag uint16, value uint32) []byte {
	data := make([]byte, 6000)
	copy(data, "II*\x00\x70\x17\x00\x00")
	copy(data[100:], maker)
	data, _ = binary.Append(data, little, struct {
		Count, Make, MakeKind uint16
		Length, Offset        uint32
		Tag, Kind             uint16
		Values, Value, Next   uint32
	}{2, tagMake, 2, 20, 100, tag, 3, 1, value, 0})
	return data
}

func asfOf(streams ...string) []byte {
	data := []byte("\x30\x26\xB2\x75\x8E\x66\xCF\x11\xA6\xD9\x00\xAA\x00\x62\xCE\x6C" + strings.Repeat("\x00", 14))
	data[24] = byte(len(streams))
	for _, stream := range streams {
		data = append(little.AppendUint64(append(data, asfStreamProperties...), 40), stream...)
	}
	return data
}

var samples = []struct {
	name string
	data []byte
	want string
}{
	{"", zipOf("word/document.xml", "[Content_Types].xml"), docxType},
	{"wrong.docx", zipOf(`xl\workbook.xml`, "[Content_Types].xml"), xlsxType},
	{"a.PPSX", zipOf("ppt/presentation.xml", "[Content_Types].xml"), officeXML + "presentationml.slideshow"},
	{"a.docx", zipOf("word/list.txt"), zipType},
	{"a", zipOf("mimetype=" + openDocument + "text"), openDocument + "text"},
	{"a", zipOf("mimetype=" + epubType + "\n"), epubType},
	{"a.html", zipOf("mimetype=text/html"), zipType},
	{"a", zipOf("META-INF/MANIFEST.MF"), jarType},
	{"a", zipOf("META-INF/MANIFEST.MF", "AndroidManifest.xml"), apkType},
	{"a.cbz", zipOf("1.png"), "application/vnd.comicbook+zip"},
	{"cut.xlsx", zipOf("xl/workbook.xml")[:5000], xlsxType},
	{"wrong.xls", oleOf("WordDocument"), docType},
	{"a", oleOf("Book"), xlsType},
	{"a", oleOf("PowerPoint Document"), pptType},
	{"a", oleOf("__substg1.0_0037001F"), msgType},
	{"a.xlsx", oleOf("EncryptedPackage"), xlsxType},
	{"a.doc", oleOf("Catalog"), oleType},
	{"a.tif", tiffOf("Leica", tagDNGVersion, 0x0401), dngType},
	{"a", tiffOf("NIKON CORPORATION", tagCompression, 34713), nefType},
	{"scan.tif", tiffOf("NIKON CORPORATION", tagCompression, 1), tiffType},
	{"a.dng", tiffOf("Leica", tagCompression, 1), tiffType},
	{"a.ARW", tiffOf("SONY", tagCompression, 6), arwType},
	{"a", []byte("II*\x00\x10\x00\x00\x00CR\x02\x00"), cr2Type},
	{"a", []byte("\x00\x00\x00\x18ftypcrx \x00\x00\x00\x01"), cr3Type},
	{"a", asfOf(asfAudio), wmaType},
	{"a.wmv", asfOf(asfAudio, asfVideo), "video/x-ms-wmv"},
	{"a.mp3", []byte("ID3\x04\x00\x00\x00\x00\x00\x02\x00\x00fLaC\x00\x00\x00\x22"), "audio/flac"},
	{"a.mts", bytes.Repeat(append([]byte{0, 0, 0, 0, 0x47}, make([]byte, 187)...), 30), transportStreamType},
	{"a.ts", bytes.Repeat([]byte("G"), 2000), "text/plain"},
	{"a", []byte("BM" + strings.Repeat("\x00", 12) + "\x0C\x00\x00\x00"), "image/bmp"},
	{"a.nef", []byte("\x89PNG\r\n\x1A\n"), "image/png"},
}

func TestRefine(t *testing.T) {
	for i, c := range samples {
		if got, err := Refine(File{Name: c.name, Contents: bytes.NewReader(c.data), Size: int64(len(c.data))}); got != c.want || err != nil {
			t.Errorf("sample %d, %q: got %s, %v, want %s", i, c.name, got, err, c.want)
		}
	}
}

// An upload is refused early if no candidate is allowed, so none may be missing.
func FuzzCandidatesIncludeTheFinalType(f *testing.F) {
	for _, c := range samples {
		f.Add(c.name, c.data, false, false)
	}
	f.Fuzz(func(t *testing.T, name string, data []byte, hasAudio, hasVideo bool) {
		got, err := Refine(File{name, bytes.NewReader(data), int64(len(data)), hasAudio, hasVideo})
		if candidates := Candidates(name, data); err != nil || !slices.Contains(candidates, got) {
			t.Fatalf("got %s, %v, but the candidates are %v", got, err, candidates)
		}
	})
}

type readerAtFunc func([]byte, int64) (int, error)

func (f readerAtFunc) ReadAt(p []byte, offset int64) (int, error) { return f(p, offset) }

func TestRefineReportsAFailedRead(t *testing.T) {
	outage := errors.New("outage")
	if _, err := Refine(File{Size: 1, Contents: readerAtFunc(func([]byte, int64) (int, error) { return 0, outage })}); !errors.Is(err, outage) {
		t.Errorf("got %v, want the reader's error", err)
	}
}

func TestRefineReadsABoundedAmount(t *testing.T) {
	data, read := zipOf(slices.Repeat([]string{strings.Repeat("n", 60_000)}, 200)...), 0
	got, err := Refine(File{Size: int64(len(data)), Contents: readerAtFunc(func(p []byte, offset int64) (int, error) {
		read += len(p)
		return copy(p, data[offset:]), nil
	})})
	if got != zipType || err != nil || read > 8<<20 {
		t.Errorf("got %s, %v after reading %d bytes", got, err, read)
	}
}

func TestGenericTypes(t *testing.T) {
	for want, types := range map[bool]string{
		false: `binary/octet-stream octet/stream */* image/* application/octetstream application/octet_stream application/x-octet-stream
			application/octect-stream application/ocet-stream application/octet-steam application/octet application/x-binary unknown/unknown
			application/x-force-download application/x-download application/x-unknown application/x-unknown-content-type`,
		true: "text/event-stream model/gltf-binary image/openraster application/x-msdownload application/ocsp-request application/ogg",
	} {
		for mediaType := range strings.FieldsSeq(types) {
			if IsInformative(mediaType) != want {
				t.Errorf("IsInformative(%q) is not %v", mediaType, want)
			}
		}
	}
}
