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

	"filedock/internal/tools/text"
)

// Section maps names to JSON values.
type Section map[string]json.RawMessage

// SectionNames returns the keys that [Info.Sections] can have.
func SectionNames() []string {
	return []string{"ifd0", "ifd1", "exif", "gps", "interop", "icc", "iptc", "xmp", "audio", "pdf"}
}

// IsSection reports whether a key of a file's metadata holds a section, and not a
// client's own value. "audio" and "pdf" are names that clients use too, so they
// count only as an object with no keys but those that [Extract] gives.
func IsSection(name string, value json.RawMessage) bool {
	if name != "audio" && name != "pdf" {
		return slices.Contains(SectionNames(), name)
	}
	var section Section
	if json.Unmarshal(value, &section) != nil || len(section) == 0 {
		return false
	}
	if name == "pdf" {
		delete(section, "Pages")
	} else {
		for _, field := range audioFields {
			delete(section, field.key)
		}
	}
	return len(section) == 0
}

// maxStored limits the total size of all sections as JSON.
const maxStored = 64 << 10

func (x *extraction) section(name string) Section {
	if x.info.Sections[name] == nil {
		x.info.Sections[name] = Section{}
	}
	return x.info.Sections[name]
}

// add sets name to value, unless the name is already set or value is nil.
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

// cleanText returns UTF-8 without padding or control characters. Input that is not
// valid UTF-8 is read as Latin-1.
func cleanText(raw string) string {
	raw, _, _ = strings.Cut(strings.TrimLeft(raw, "\x00"), "\x00")
	raw = strings.ReplaceAll(text.UTF8OrLatin1(trimPartialRune(raw)), "\r\n", "\n")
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

// trimPartialRune removes the incomplete last character of UTF-8 text that was
// truncated to a byte limit. Otherwise the whole text would be invalid UTF-8, and
// would be read as Latin-1.
func trimPartialRune(raw string) string {
	valid := strings.ToValidUTF8(raw, "")
	hasMultibyte := strings.ContainsFunc(valid, func(r rune) bool { return r > unicode.MaxASCII })
	if hasMultibyte && len(raw)-len(valid) < 4 && strings.HasPrefix(raw, valid) {
		return valid
	}
	return raw
}

// cleanUTF16 is cleanText for UTF-16. A byte-order mark overrides order.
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
	return cleanText(string(utf16.Decode(units)))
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

// captionAndKeywords prefers IPTC to XMP, as Directus does. IPTC fields have
// length limits, though, so where an IPTC value is a truncated copy of an XMP
// value, it returns the XMP value.
func captionAndKeywords(iptc, xmp Section) (caption string, keywords []string) {
	caption = strings.Join(iptc.texts("caption"), "\n")
	if full := strings.Join(xmp.texts("description"), "\n"); strings.HasPrefix(full, caption) {
		caption = full
	}
	const minTruncatedLength = 61 // IPTC's limit of 64 bytes, minus a partial UTF-8 character
	subjects, listed := xmp.texts("subject"), iptc.texts("keywords")
	if len(listed) == 0 {
		listed = subjects
	}
	for _, keyword := range listed {
		if at := slices.IndexFunc(subjects, func(s string) bool { return len(keyword) >= minTruncatedLength && strings.HasPrefix(s, keyword) }); at >= 0 {
			keyword = subjects[at]
		}
		if !slices.Contains(keywords, keyword) {
			keywords = append(keywords, keyword)
		}
	}
	return caption, keywords
}

// trimToFit removes the largest values until the rest fit in maxStored, and then
// removes empty sections.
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
