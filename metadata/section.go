package metadata

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"filedock/internal/text"
)

// Section maps names to JSON values.
type Section map[string]json.RawMessage

// SectionNames returns the keys that [Info.Sections] can have.
func SectionNames() []string {
	return []string{"ifd0", "ifd1", "exif", "gps", "interop", "icc", "iptc", "xmp"}
}

// maxStored bounds the JSON of all sections together.
const maxStored = 64 << 10

func (x *extraction) section(name string) Section {
	if x.info.Sections[name] == nil {
		x.info.Sections[name] = Section{}
	}
	return x.info.Sections[name]
}

// add keeps the first value of a name, and ignores nil.
func (s Section) add(name string, value json.RawMessage) {
	if s[name] == nil && value != nil {
		s[name] = value
	}
}

// encode returns nil for a value that is empty, or that JSON cannot hold.
func encode[T string | float64 | []string | []float64 | []json.RawMessage | Section](value T) json.RawMessage {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(value) != nil {
		return nil
	}
	switch encoded := bytes.TrimSpace(buffer.Bytes()); string(encoded) {
	case `""`, "[]", "{}", "null":
		return nil
	default:
		return encoded
	}
}

func oneOrList[T string | float64](values []T) json.RawMessage {
	if len(values) == 1 {
		return encode(values[0])
	}
	items := make([]json.RawMessage, len(values))
	for i, value := range values {
		items[i] = encode(value)
	}
	return encode(items)
}

// clean returns UTF-8 without padding or control characters. Text that is not
// UTF-8 is taken for Latin-1.
func clean(raw string) string {
	raw, _, _ = strings.Cut(strings.TrimLeft(raw, "\x00"), "\x00")
	raw = strings.ReplaceAll(text.UTF8OrLatin1(withoutCutRune(raw)), "\r\n", "\n")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return '\n'
		case r == '\n' || r == '\t':
			return r
		case unicode.IsControl(r) || r == '\uFEFF' || r == unicode.ReplacementChar:
			return -1
		}
		return r
	}, raw))
}

// withoutCutRune mends UTF-8 that a writer cut to a length in bytes, which
// would otherwise make all of it read as Latin-1.
func withoutCutRune(raw string) string {
	valid := strings.ToValidUTF8(raw, "")
	hasMultibyte := strings.ContainsFunc(valid, func(r rune) bool { return r > unicode.MaxASCII })
	if hasMultibyte && len(raw)-len(valid) < 4 && strings.HasPrefix(raw, valid) {
		return valid
	}
	return raw
}

// cleanUTF16 lets a byte-order mark override order.
func cleanUTF16(data block, order binary.ByteOrder) string {
	if data.has(0, "\xFE\xFF") {
		order = binary.BigEndian
	} else if data.has(0, "\xFF\xFE") {
		order = binary.LittleEndian
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return clean(string(utf16.Decode(units)))
}

// texts returns a value that is a string or a list of strings.
func (s Section) texts(name string) []string {
	var list []string
	if json.Unmarshal(s[name], &list) == nil {
		return list
	}
	var one string
	if json.Unmarshal(s[name], &one) == nil {
		return []string{one}
	}
	return nil
}

// describe prefers IPTC, as Directus does, but takes the XMP text of which IPTC,
// with its short fields, holds only the start.
func describe(iptc, xmp Section) (caption string, keywords []string) {
	caption = strings.Join(iptc.texts("caption"), "\n")
	if full := strings.Join(xmp.texts("description"), "\n"); strings.HasPrefix(full, caption) {
		caption = full
	}
	const cutAt = 61 // 64 bytes, less a character that was cut in half
	subjects, listed := xmp.texts("subject"), iptc.texts("keywords")
	if len(listed) == 0 {
		listed = subjects
	}
	for _, keyword := range listed {
		if at := slices.IndexFunc(subjects, func(s string) bool { return len(keyword) >= cutAt && strings.HasPrefix(s, keyword) }); at >= 0 {
			keyword = subjects[at]
		}
		if !slices.Contains(keywords, keyword) {
			keywords = append(keywords, keyword)
		}
	}
	return caption, keywords
}

// trimToFit keeps the smallest values that fit in maxStored, and drops empty
// sections.
func trimToFit(sections map[string]Section) {
	type entry struct {
		section, name string
		size          int
	}
	var entries []entry
	for section, values := range sections {
		for name, value := range values {
			entries = append(entries, entry{section, name, len(name) + len(value) + len(`"":,`)})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.section, b.section), cmp.Compare(a.name, b.name))
	})
	total := len(SectionNames()) * len(`"interop":{},`)
	for _, e := range entries {
		total += e.size
		if total > maxStored {
			delete(sections[e.section], e.name)
		}
	}
	for name, values := range sections {
		if len(values) == 0 {
			delete(sections, name)
		}
	}
}
