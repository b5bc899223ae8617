package metadata

import "bytes"

// Photoshop's image resources that hold metadata.
const (
	resourceIPTC = 0x0404
	resourceICC  = 0x040F
	resourceEXIF = 0x0422
	resourceXMP  = 0x0424
)

const (
	iptcMarker        = 0x1C
	applicationRecord = 2
	maxListItems      = 1000
)

// iptcNames names the text fields ("datasets") of the IPTC IIM application record.
var iptcNames = map[int]string{
	5: "objectName", 7: "editStatus", 10: "urgency", 12: "subjectReference", 15: "category", 20: "supplementalCategories",
	22: "fixtureIdentifier", 25: "keywords", 26: "contentLocationCode", 27: "contentLocationName", 30: "releaseDate",
	35: "releaseTime", 37: "expirationDate", 38: "expirationTime", 40: "specialInstructions", 55: "dateCreated",
	60: "timeCreated", 62: "digitalCreationDate", 63: "digitalCreationTime", 65: "originatingProgram", 70: "programVersion",
	80: "byline", 85: "bylineTitle", 90: "city", 92: "sublocation", 95: "provinceState", 100: "countryCode", 101: "country",
	103: "transmissionReference", 105: "headline", 110: "credit", 115: "source", 116: "copyright", 118: "contact",
	120: "caption", 122: "captionWriter", 135: "language",
}

// photoshop reads Photoshop image resources, or the bare IPTC data that some files
// have instead.
func (x *extraction) photoshop(data block) {
	if data.byte(0) == iptcMarker {
		x.iptc(data)
		return
	}
	for x.spend(0) {
		// Search for each signature instead of computing its offset, which tolerates
		// wrong padding.
		at := bytes.Index(data, []byte("8BIM"))
		if at < 0 {
			return
		}
		data = data[at:]
		header := 6 + (data.byte(6)+2)&^1
		resource := data.slice(header+4, int(data.big(header, 4)))
		switch data.big(4, 2) {
		case resourceIPTC:
			x.iptc(resource)
		case resourceICC:
			x.icc(resource)
		case resourceXMP:
			x.xmp(resource)
		case resourceEXIF:
			x.exif(resource)
		}
		data = data.from(header + 4 + len(resource))
	}
}

// iptc stores a field that occurs once as a string, and one that repeats as a
// list, as Directus does. The declared character set is often wrong, so UTF-8 or
// Latin-1 is detected from the bytes.
func (x *extraction) iptc(data block) {
	values := map[string][]string{}
	for data = bytes.TrimLeft(data, "\x00"); data.byte(0) == iptcMarker && len(data) >= 5; data = bytes.TrimLeft(data, "\x00") {
		header, length := 5, int(data.big(3, 2))
		if length >= 0x8000 {
			digits := min(length&0x7FFF, 4)
			header, length = header+digits, int(data.big(header, digits))
		}
		if name := iptcNames[data.byte(2)]; name != "" && data[1] == applicationRecord && len(values[name]) < maxListItems {
			if value := cleanText(string(data.slice(header, length))); value != "" {
				values[name] = append(values[name], value)
			}
		}
		data = data.from(header + length)
	}
	for name, list := range values {
		x.section("iptc").add(name, oneOrList(list))
	}
}
