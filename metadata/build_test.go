package metadata

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"io"
	"strings"
	"unicode/utf16"
)

// These helpers build structures that the available encoders cannot write.

func be(size int, numbers ...int) string {
	var out []byte
	for _, n := range numbers {
		out = append(out, binary.BigEndian.AppendUint64(nil, uint64(n))[8-size:]...)
	}
	return string(out)
}

func le32(n int) string { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }

func inUTF16(order binary.AppendByteOrder, s string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func zeros(n int) string { return strings.Repeat("\x00", n) }

func deflated(s string) string {
	var out bytes.Buffer
	writer := zlib.NewWriter(&out)
	_, _ = io.WriteString(writer, s)
	_ = writer.Close()
	return out.String()
}

func segment(marker int, contents string) string {
	return be(2, 0xFF00|marker, len(contents)+2) + contents
}

func jpegWith(segments ...string) []byte {
	return []byte("\xFF\xD8" + strings.Join(segments, "") + segment(0xC2, "\x08"+be(2, 32, 64)) + segment(startOfScan, ""))
}

func chunk(name, contents string) string {
	return be(4, len(contents)) + name + contents + be(4, int(crc32.ChecksumIEEE([]byte(name+contents))))
}

func pngWith(chunks ...string) []byte {
	return []byte("\x89PNG\r\n\x1A\n" + chunk("IHDR", be(4, 64, 32)+zeros(5)) + strings.Join(chunks, "") + chunk("IEND", ""))
}

func boxed(name string, contents ...string) string {
	joined := strings.Join(contents, "")
	return be(4, len(joined)+8) + name + joined
}

type field struct {
	tag, kind, count int
	value            string
}

func ascii(tag int, value string) field { return field{tag, 2, len(value), value} }

// exifWith returns a big-endian EXIF block with one directory, whose
// next-directory pointer points back to itself.
func exifWith(fields ...field) string {
	var table, values string
	for _, f := range fields {
		if table += be(2, f.tag, f.kind) + be(4, f.count); len(f.value) <= 4 {
			table += (f.value + zeros(4))[:4]
		} else {
			table, values = table+be(4, 14+12*len(fields)+len(values)), values+f.value
		}
	}
	return "Exif\x00\x00MM\x00*" + be(4, 8) + be(2, len(fields)) + table + be(4, 8) + values
}

func dataset(number int, value string) string {
	return be(1, iptcMarker, 2, number) + be(2, len(value)) + value
}

func resource(id int, contents string) string {
	return "8BIM" + be(2, id, 0) + be(4, len(contents)) + contents + zeros(len(contents)%2)
}

func packet(attributes, properties string) string {
	return `<?xpacket begin="` + "\uFEFF" + `"?><x:xmpmeta xmlns:x="adobe:ns:meta/"><r:RDF xmlns:r="` + rdfNamespace + `">` +
		`<r:Description r:about="" xmlns:d="` + dcNamespace + `" xmlns:o="urn:other" ` + attributes + `>` + properties +
		`</r:Description></r:RDF></x:xmpmeta>`
}

// profileWith returns a version 4.3 profile with one tag.
func profileWith(name, data string) string {
	return zeros(4) + "ADBE\x04\x30\x00\x00prtrCMYKLab " + zeros(12) + "acspAPPL" + zeros(20) + be(4, 1) + zeros(60) +
		be(4, 1) + name + be(4, 144, len(data)) + data
}

// sparse is a file with a run of zeros in the middle. It counts what is read.
type sparse struct {
	head, tail string
	gap        int64
	fetched    int
}

func (s *sparse) size() int64 { return int64(len(s.head)+len(s.tail)) + s.gap }

func (s *sparse) ReadAt(p []byte, offset int64) (int, error) {
	s.fetched += len(p)
	clear(p)
	if offset < int64(len(s.head)) {
		copy(p, s.head[offset:])
	}
	if start := int64(len(s.head)) + s.gap - offset; start < int64(len(p)) {
		copy(p[max(start, 0):], s.tail[max(-start, 0):])
	}
	return len(p), nil
}

// stretched inserts a media data box of the given size before a movie's "moov" box.
func stretched(movie []byte, size int) *sparse {
	index := bytes.LastIndex(movie, []byte("moov")) - 4
	return &sparse{head: string(movie[:index]) + be(4, 1) + "mdat" + be(8, size+16), gap: int64(size), tail: string(movie[index:])}
}
