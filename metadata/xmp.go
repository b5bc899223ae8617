package metadata

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
)

const (
	rdfNamespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	dcNamespace  = "http://purl.org/dc/elements/1.1/"

	// ASCII values that are longer than maxWordLength and have no space are assumed
	// to be base64, and are skipped.
	maxWordLength = 2048
)

// These are skipped: XML and RDF syntax, raw development settings, edit histories
// and embedded pictures.
var (
	skippedNamespaces = []string{
		"", "xmlns", "xml", "rdf", rdfNamespace, "http://www.w3.org/XML/1998/namespace", "adobe:ns:meta/",
		"http://ns.adobe.com/camera-raw-settings/1.0/", "http://darktable.sf.net/", "http://ns.adobe.com/xmp/note/",
	}
	skippedProperties = []string{"History", "Pantry", "Ingredients", "Manifest", "DocumentAncestors", "Thumbnails", "SwatchGroups"}
)

func (x *extraction) xmp(packet block) {
	if len(packet) > 0 && x.spend(len(packet)) {
		x.rdf(newXMLDecoder(packet))
	}
}

// rdf reads the next rdf:RDF element. Properties are stored without their
// namespaces. If two have the same name, the Dublin Core one wins.
func (x *extraction) rdf(decoder *xml.Decoder) {
	start, found := nextStart(decoder)
	for found && start.Name.Local != "RDF" {
		start, found = nextStart(decoder)
	}
	if !found {
		return
	}
	var all []*element
	for _, description := range readElement(decoder, start).children {
		all = append(all, description.properties()...)
	}
	for _, wantDublinCore := range []bool{true, false} {
		for _, property := range all {
			if isDublinCore := property.Name.Space == dcNamespace || property.Name.Space == "dc"; isDublinCore == wantDublinCore {
				x.section("xmp").add(property.Name.Local, property.topLevelValue(isDublinCore))
			}
		}
	}
}

// properties returns both attributes and child elements, since RDF allows a
// property to be written either way.
func (e *element) properties() []*element {
	var found []*element
	for _, attr := range e.Attr {
		found = append(found, &element{StartElement: xml.StartElement{Name: attr.Name}, text: []byte(attr.Value)})
	}
	return slices.DeleteFunc(append(found, e.children...), func(property *element) bool {
		name := property.Name
		return slices.Contains(skippedNamespaces, name.Space) || slices.Contains(skippedProperties, name.Local) ||
			strings.Contains(strings.ToLower(name.Local), "makernote")
	})
}

// topLevelValue returns a top-level property in the shape that Directus uses. The
// Dublin Core subject is always a list, any other Dublin Core list with one item
// becomes that item, and Rating is a number.
func (e *element) topLevelValue(isDublinCore bool) json.RawMessage {
	value := e.value()
	var items []json.RawMessage
	isList := json.Unmarshal(value, &items) == nil
	switch name := e.Name.Local; {
	case isDublinCore && name == "subject" && !isList && value != nil:
		return encode([]json.RawMessage{value})
	case isDublinCore && name != "subject" && len(items) == 1:
		return items[0]
	case name == "Rating":
		if stars, err := strconv.ParseFloat(strings.Trim(string(value), `"`), 64); err == nil {
			return encode(stars)
		}
	}
	return value
}

// value reads a property as text, a list or a structure.
func (e *element) value() json.RawMessage {
	if len(e.children) > 0 {
		switch container := e.children[0]; container.Name.Local {
		case "Alt":
			return container.defaultItem()
		case "Bag", "Seq":
			return container.items()
		case "Description", "value":
			return container.value()
		}
	}
	if text := cmp.Or(cleanText(string(e.text)), attribute(e.StartElement, "resource")); text != "" {
		if len(text) > maxWordLength && isPrintable([]byte(strings.ReplaceAll(text, "\n", ""))) && !strings.Contains(text, " ") {
			return nil
		}
		return encode(text)
	}
	fields := Section{}
	for _, field := range e.properties() {
		fields.add(field.Name.Local, field.value())
	}
	return encode(fields)
}

func (e *element) items() json.RawMessage {
	var items []json.RawMessage
	for _, item := range e.children[:min(len(e.children), maxListItems)] {
		if value := item.value(); value != nil {
			items = append(items, value)
		}
	}
	return encode(items)
}

// defaultItem picks among translations: x-default, or else the first with text.
func (e *element) defaultItem() (chosen json.RawMessage) {
	for _, item := range e.children {
		if value := item.value(); value != nil && (chosen == nil || attribute(item.StartElement, "lang") == "x-default") {
			chosen = value
		}
	}
	return chosen
}
