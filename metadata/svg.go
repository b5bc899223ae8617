package metadata

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// svgHead is how many bytes of an SVG are read. Editors put metadata near the top.
const svgHead = 256 << 10

// svg reads an SVG file. It returns true for any file that starts like XML or
// HTML, even if it is not SVG, so that no other parser is tried.
func (x *extraction) svg() bool {
	// The cutset covers white space, the byte-order marks and UTF-16's zeros.
	if !bytes.HasPrefix(bytes.TrimLeft(x.read(0, 1024), " \t\r\n\x00\uFEFF\xFF\xFE"), []byte("<")) {
		return false
	}
	head := x.read(0, svgHead)
	decoder := newXMLDecoder(head)
	root, _ := nextStart(decoder)
	if root.Name.Local != "svg" {
		return true
	}
	x.info.Format = "image/svg+xml"
	width, height := pixels(attribute(root, "width")), pixels(attribute(root, "height"))
	box := strings.FieldsFunc(attribute(root, "viewBox"), func(r rune) bool { return r == ',' || r <= ' ' })
	if len(box) == 4 {
		switch boxWidth, boxHeight := pixels(box[2]), pixels(box[3]); {
		case width == 0 && height == 0:
			width, height = boxWidth, boxHeight
		case width == 0:
			width = height * boxWidth / boxHeight
		case height == 0:
			height = width * boxHeight / boxWidth
		}
	}
	if width > 0 && height > 0 && width+height < math.MaxInt32 {
		x.setSize(max(1, int64(math.Round(width))), max(1, int64(math.Round(height))))
	}
	if bytes.Contains(head, []byte("RDF")) {
		x.rdf(decoder)
	}
	return true
}

var (
	svgLength = regexp.MustCompile(`^\+?([\d.]+(?:e[-+]?\d+)?)\s*([a-z]*)$`)
	// CSS has 96 pixels to the inch, and a default font size of 16 pixels.
	pixelsPerUnit = map[string]float64{
		"": 1, "px": 1, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "q": 96 / 101.6, "pt": 96.0 / 72, "pc": 16, "em": 16, "rem": 16, "ex": 8,
	}
)

// pixels converts an SVG length to pixels. It returns 0 for a length that depends
// on the page, such as 100%.
func pixels(length string) float64 {
	match := svgLength.FindStringSubmatch(strings.ToLower(length))
	if match == nil {
		return 0
	}
	number, _ := strconv.ParseFloat(match[1], 64)
	return number * pixelsPerUnit[match[2]]
}
