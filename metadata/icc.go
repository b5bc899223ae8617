package metadata

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"
)

const iccHeaderSize = 128

var (
	iccIntents = []string{"Perceptual", "Relative", "Saturation", "Absolute"}

	// iccSignatures names the header's four-character fields, by offset.
	iccSignatures = map[int]string{
		4: "cmm", 12: "deviceClass", 16: "colorSpace", 20: "connectionSpace", 40: "platform", 48: "manufacturer", 52: "model", 80: "creator",
	}
	iccWords = map[string]string{
		"scnr": "Scanner", "mntr": "Monitor", "prtr": "Printer", "link": "Link", "spac": "Space", "abst": "Abstract", "nmcl": "Named color",
		"adbe": "Adobe", "appl": "Apple", "msft": "Microsoft", "sgi": "Silicon Graphics", "sunw": "Sun Microsystems", "tgnt": "Taligent",
	}
	iccTexts = map[string]string{
		"desc": "description", "cprt": "copyright", "dmnd": "deviceManufacturerDescription",
		"dmdd": "deviceModelDescription", "vued": "viewingConditionsDescription",
	}
)

// icc reads a version 2 or 4 ICC profile. Only the first profile in a file is used.
func (x *extraction) icc(profile block) {
	if len(profile) < iccHeaderSize || !profile.has(36, "acsp") || x.info.Profile != nil {
		return
	}
	x.info.Profile = profile
	section := x.section("icc")
	section.add("version", encode(fmt.Sprintf("%d.%d", profile[8], profile[9]>>4)))
	if intent := profile.big(66, 2); intent < uint64(len(iccIntents)) {
		section.add("intent", encode(iccIntents[intent]))
	}
	for offset, name := range iccSignatures {
		if raw := profile.slice(offset, 4); isPrintable(raw) {
			signature := cleanText(string(raw))
			section.add(name, encode(cmp.Or(iccWords[strings.ToLower(signature)], signature)))
		}
	}
	for i := range int(min(profile.big(iccHeaderSize, 4), maxEntries)) {
		tag := profile.slice(iccHeaderSize+4+12*i, 12)
		data := profile.slice(int(tag.big(4, 4)), int(min(tag.big(8, 4), 4*maxTextBytes)))
		if name := iccTexts[string(tag.slice(0, 4))]; name != "" && section[name] == nil {
			section.add(name, encode(iccText(data)))
		} else if tag.has(0, "wtpt") && data.has(0, "XYZ ") && len(data) >= 20 {
			section.add("whitepoint", encode([]float64{fixedPoint(data, 8), fixedPoint(data, 12), fixedPoint(data, 16)}))
		}
	}
}

// fixedPoint reads a signed 16.16 fixed-point number.
func fixedPoint(data block, offset int) float64 { return float64(int32(data.big(offset, 4))) / 65536 }

func iccText(data block) string {
	switch {
	case data.has(0, "text"):
		return cleanText(string(data.from(8)))
	case data.has(0, "desc"):
		length := int(data.big(8, 4))
		unicode := data.from(12 + length)
		return cmp.Or(cleanText(string(data.slice(12, length))), cleanUTF16(unicode.slice(8, 2*int(unicode.big(4, 4))), binary.BigEndian))
	case data.has(0, "mluc"):
		// There is one record for each language. Use English if present, or else the first.
		record := data.slice(16, 12)
		for i := int(min(data.big(8, 4), 100)) - 1; i >= 0; i-- {
			if other := data.slice(16+12*i, 12); other.has(0, "en") {
				record = other
			}
		}
		return cleanUTF16(data.slice(int(record.big(8, 4)), int(record.big(4, 4))), binary.BigEndian)
	}
	return ""
}
