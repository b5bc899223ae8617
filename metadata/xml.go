package metadata

import (
	"bytes"
	"encoding/xml"
	"io"
	"regexp"
	"strings"

	"filedock/internal/tools/text"
)

const (
	maxXMLDepth    = 32
	maxXMLElements = 20_000
)

// element is an XML element with its namespaces resolved.
type element struct {
	xml.StartElement
	text     []byte
	children []*element
}

var entityDeclaration = regexp.MustCompile(`<!ENTITY\s+(\w+)\s+["']([^"'<&]{0,256})["']`)

// newXMLDecoder returns a lenient decoder, because real XMP and SVG are often
// malformed. Declared entities are treated as plain text and cannot nest, which
// rules out exponential expansion ("billion laughs").
func newXMLDecoder(document block) *xml.Decoder {
	decoded, err := text.Decode(document, "")
	if err != nil {
		decoded = []byte(text.UTF8OrLatin1(trimPartialRune(string(document))))
	}
	decoder := xml.NewDecoder(bytes.NewReader(withoutControls(decoded)))
	decoder.Strict, decoder.Entity = false, xml.HTMLEntity
	decoder.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	if bytes.Contains(decoded, []byte("<!ENTITY")) {
		decoder.Entity = map[string]string{}
		for _, match := range entityDeclaration.FindAllSubmatch(decoded, 100) {
			decoder.Entity[string(match[1])] = string(match[2])
		}
	}
	return decoder
}

// withoutControls removes the control characters that encoding/xml rejects.
func withoutControls(document []byte) []byte {
	kept := make([]byte, 0, len(document))
	for _, b := range document {
		if b >= ' ' || b == '\n' || b == '\t' || b == '\r' {
			kept = append(kept, b)
		}
	}
	return kept
}

// nextStart returns the next start tag, or false if there is none.
func nextStart(decoder *xml.Decoder) (xml.StartElement, bool) {
	for {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok || err != nil {
			return start, ok
		}
	}
}

// readElement reads the contents of the element that start opens. At a syntax
// error or a limit, it returns what it has read so far.
func readElement(decoder *xml.Decoder, start xml.StartElement) *element {
	root := &element{StartElement: start}
	open := []*element{root}
	for count := 0; len(open) > 0 && len(open) <= maxXMLDepth && count < maxXMLElements; {
		token, err := decoder.Token()
		if err != nil {
			break
		}
		current := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			child := &element{StartElement: token}
			current.children, open = append(current.children, child), append(open, child)
			count++
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			current.text = append(current.text, token...)
		}
	}
	return root
}

func attribute(start xml.StartElement, name string) string {
	for _, attr := range start.Attr {
		if attr.Name.Local == name {
			return strings.TrimSpace(attr.Value)
		}
	}
	return ""
}
