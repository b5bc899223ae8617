package metadata

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/rwcarlsen/goexif/tiff"
	"golang.org/x/text/encoding/japanese"
)

const (
	// Values above these limits are lookup tables or binary data, and are skipped.
	maxNumbers   = 64
	maxTextBytes = 16 << 10

	utf8Type = 129 // new in EXIF 3.0
)

// decodeInto adds the entries listed in names to section. Maker notes, offsets and
// other binary data are not listed, and so are skipped.
func (t tiffReader) decodeInto(section Section, d directory, names map[uint64]string) {
	for _, e := range d.entries {
		if name := names[e.tag]; name != "" && section[name] == nil && e.value.end-e.value.start <= maxTextBytes {
			if tag, err := t.decodeTag(e); err == nil {
				section.add(name, t.tagValue(name, tag))
			}
		}
	}
}

// decodeTag copies one validated entry into its own buffer, and has goexif decode
// that. Given a whole file, goexif trusts its counts and offsets, and fails on the
// first bad tag. Given one entry, it cannot loop or allocate much, and a bad tag
// does not affect the others.
func (t tiffReader) decodeTag(e entry) (*tiff.Tag, error) {
	const entrySize = 12
	if e.kind == utf8Type {
		e.kind = uint64(tiff.DTAscii)
	}
	value := t.all(e.value)
	isolated := make([]byte, entrySize, entrySize+len(value))
	t.order.PutUint16(isolated[0:], uint16(e.tag))
	t.order.PutUint16(isolated[2:], uint16(e.kind))
	t.order.PutUint32(isolated[4:], uint32(e.count))
	if len(value) <= 4 {
		copy(isolated[8:], value)
	} else {
		t.order.PutUint32(isolated[8:], entrySize)
		isolated = append(isolated, value...)
	}
	return tiff.DecodeTag(bytes.NewReader(isolated), t.order)
}

func (t tiffReader) tagValue(name string, tag *tiff.Tag) json.RawMessage {
	switch format := tag.Format(); {
	case strings.HasPrefix(name, "XP"):
		return encode(cleanUTF16(tag.Val, binary.LittleEndian))
	case name == "UserComment" || name == "GPSProcessingMethod" || name == "GPSAreaInformation":
		return encode(comment(tag.Val, t.order))
	case strings.HasPrefix(name, "DateTime"):
		return encode(exifTime(cleanText(string(tag.Val))))
	case name == "Copyright":
		// The photographer's and the editor's notices are separated by a NUL.
		photographer, editor := block(tag.Val).cutString()
		return encode(strings.TrimSpace(cleanText(photographer) + "\n" + cleanText(string(editor))))
	case format == tiff.StringVal, format == tiff.UndefVal && isPrintable(tag.Val):
		return encode(cleanText(string(tag.Val)))
	case format == tiff.UndefVal && len(tag.Val) == 1:
		return encode(float64(tag.Val[0]))
	case format != tiff.UndefVal && format != tiff.OtherVal && tag.Count <= maxNumbers:
		return numbers(tag)
	}
	return nil
}

func isPrintable(data []byte) bool {
	return !bytes.ContainsFunc(bytes.TrimRight(data, "\x00"), func(r rune) bool { return r < ' ' || r > '~' }) && len(data) > 1
}

// numbers encodes a numeric tag. An undefined value in a list, such as 0/0,
// becomes null. It returns nil if every value is undefined.
func numbers(tag *tiff.Tag) json.RawMessage {
	values, known := make([]float64, tag.Count), false
	for i := range values {
		// These accessors fail only for a wrong format or index, and both are right here.
		switch tag.Format() {
		case tiff.RatVal:
			numerator, denominator, _ := tag.Rat2(i)
			values[i] = float64(numerator) / float64(denominator)
		case tiff.FloatVal:
			values[i], _ = tag.Float(i)
		default:
			integer, _ := tag.Int64(i)
			values[i] = float64(integer)
		}
		known = known || !math.IsNaN(values[i]) && !math.IsInf(values[i], 0)
	}
	if !known {
		return nil
	}
	return oneOrList(values)
}

// comment reads text whose first eight bytes name its encoding.
func comment(data block, order binary.ByteOrder) string {
	switch text := data.from(8); {
	case data.has(0, "UNICODE\x00", "Unicode\x00"):
		return cleanUTF16(text, likelyOrder(text, order))
	case data.has(0, "JIS\x00"):
		decoded, _ := japanese.ISO2022JP.NewDecoder().Bytes(text)
		return cleanText(string(decoded))
	case data.has(0, "ASCII", "\x00\x00\x00\x00\x00\x00\x00\x00"):
		data = text
	}
	// Some phones store binary data in this field. Ignore it.
	if bytes.ContainsFunc(bytes.TrimRight(data, "\x00"), func(r rune) bool { return r < '\t' }) && !data.has(0, "\x00") {
		if first, _ := data.cutString(); !isPrintable([]byte(first)) {
			return ""
		}
	}
	return cleanText(string(data))
}

// likelyOrder guesses the byte order of UTF-16 text, because some editors change a
// file's byte order without converting its comment. In most text, the bytes that
// are often zero are the high ones. If the guess is unclear, it returns declared.
func likelyOrder(text block, declared binary.ByteOrder) binary.ByteOrder {
	balance := 0
	for i := 0; i+1 < len(text); i += 2 {
		if text[i] == 0 && text[i+1] != 0 {
			balance++
		} else if text[i] != 0 && text[i+1] == 0 {
			balance--
		}
	}
	switch length := len(bytes.TrimRight(text, "\x00")) / 2; {
	case 2*balance > length:
		return binary.BigEndian
	case -2*balance > length:
		return binary.LittleEndian
	}
	return declared
}

var exifTimePattern = regexp.MustCompile(`^(\d{4})\D(\d\d)\D(\d\d)\D+(\d\d)\D(\d\d)(?:\D(\d\d))?`)

// exifTime formats an EXIF date as Directus does: the camera's local time with a Z
// suffix, whatever the time zone was. It returns "" for a blank or zero date.
func exifTime(written string) string {
	match := exifTimePattern.FindStringSubmatch(written)
	if match == nil {
		return ""
	}
	digits := (strings.Join(match[1:], "") + "00")[:14]
	// A few phones write hour 00 as 24.
	if match[4] == "24" {
		digits = digits[:8] + "00" + digits[10:]
	}
	parsed, err := time.Parse("20060102150405", digits)
	if err != nil {
		return ""
	}
	return parsed.Format("2006-01-02T15:04:05.000Z")
}
