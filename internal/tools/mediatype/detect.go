package mediatype

import (
	"bytes"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

// SniffLength is how many leading bytes Detect uses.
const SniffLength = 4096

// Detect returns the declared type if it is informative. Otherwise it sniffs head,
// the file's first bytes, and lets the extension of filename choose among the types
// that they allow. For a container such as zip, only [Refine] gives the final type.
func Detect(declared, filename string, head []byte) string {
	if essence, _ := Essence(declared); IsInformative(essence) {
		return essence
	}
	return chooseByExtension(sniff(head), filename, len(head) == 0)
}

func chooseByExtension(found, filename string, isEmpty bool) string {
	extension := extensionOf(filename)
	if named, known := textTypes[extension]; known && (isEmpty || isText(found)) {
		return named
	}
	for _, f := range formats {
		if f.extension == extension && f.looksLike == found {
			return f.mediaType
		}
	}
	return found
}

// signatures are those that package mimetype does not know, or takes for a more
// general format.
var signatures = []struct {
	offset           int
	bytes, mediaType string
}{
	{0, "II+\x00", tiffType}, // BigTIFF
	{0, "MM\x00+", tiffType},
	{0, "IIRO\x08\x00", orfType},
	{0, "IIRS\x08\x00", orfType},
	{0, "MMOR\x00\x00", orfType},
	{0, "IIU\x00", rw2Type},
	{0, "II\x1A\x00\x00\x00HEAPCCDR", crwType},
	{0, "FUJIFILMCCD-RAW ", rafType},
	{4, "ftypcrx ", cr3Type},
	{0, "RF64\xFF\xFF\xFF\xFFWAVE", "audio/wav"},
	{0, "BW64\xFF\xFF\xFF\xFFWAVE", "audio/wav"},
	{8, "AIFCFVER", "audio/aiff"},
	{0, "caff\x00\x01", cafType},
}

func sniff(head []byte) string {
	if len(head) == 0 {
		return Generic
	}
	head = head[:min(len(head), SniffLength)]
	for _, signature := range signatures {
		if hasAt(head, signature.offset, signature.bytes) {
			return signature.mediaType
		}
	}
	// Package mimetype misses the 12-byte header of OS/2 1.x and Windows 2.
	if hasAt(head, 0, "BM") && hasAt(head, 14, "\x0C\x00\x00\x00") {
		return "image/bmp"
	}
	sniffed, _ := Essence(mimetype.Detect(head).String())
	if !isText(sniffed) && isTransportStream(head) {
		return transportStreamType
	}
	return sniffed
}

// isTransportStream looks for the byte that starts each 188-byte packet of an MPEG
// transport stream. Camcorders (AVCHD) put a 4-byte timestamp before each packet.
func isTransportStream(head []byte) bool {
	const packetSize, enoughPackets = 188, 5
	for _, prefix := range []int{0, 4} {
		packets := 0
		for hasAt(head, prefix+packets*(prefix+packetSize), "\x47") {
			packets++
		}
		if packets >= enoughPackets && prefix+packets*(prefix+packetSize) >= len(head) {
			return true
		}
	}
	return false
}

func hasAt(data []byte, offset int, signature string) bool {
	return offset <= len(data) && bytes.HasPrefix(data[offset:], []byte(signature))
}

func isText(mediaType string) bool {
	for known := mimetype.Lookup(mediaType); known != nil; known = known.Parent() {
		if known.Is("text/plain") {
			return true
		}
	}
	return strings.HasPrefix(mediaType, "text/")
}
