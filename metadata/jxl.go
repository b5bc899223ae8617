package metadata

const (
	jxlSignature          = "\xFF\x0A"
	jxlContainerSignature = "\x00\x00\x00\x0CJXL \r\n\x87\n"
	// jxlHeaderSize covers the signature, the size and the orientation.
	jxlHeaderSize = 12
)

// jxlRatios holds the width and height of each aspect ratio that a header can name.
var jxlRatios = [8][2]int64{1: {1, 1}, {12, 10}, {4, 3}, {3, 2}, {16, 9}, {5, 4}, {2, 1}}

func (x *extraction) jxlContainer() {
	x.info.Format = "image/jxl"
	var header block
	for child := range x.boxes(x.whole()) {
		switch child.name {
		case "jxlc":
			header = x.take(child.span, jxlHeaderSize)
		case "jxlp": // a part of the codestream, after its number
			header = append(header, x.take(child.skip(4), int64(jxlHeaderSize-len(header)))...)
		case "Exif":
			x.exif(x.all(child.skip(4 + int64(x.take(child.span, 4).big(0, 4)))))
		case "xml ":
			x.xmp(x.all(child.span))
		}
	}
	x.jxlCodestream(header)
}

// jxlCodestream reads the size and the orientation, which overrides EXIF's.
func (x *extraction) jxlCodestream(header block) {
	position := 8 * len(jxlSignature)
	bits := func(count int) (value int64) {
		for i := range count {
			value |= int64(header.byte(position/8)>>(position%8)&1) << i
			position++
		}
		return value
	}
	inEights := bits(1) == 1
	side := func() int64 {
		if inEights {
			return (bits(5) + 1) * 8
		}
		return bits([4]int{9, 13, 18, 30}[bits(2)]) + 1
	}
	var width int64
	height := side()
	if ratio := jxlRatios[bits(3)]; ratio[1] > 0 {
		width = height * ratio[0] / ratio[1]
	} else {
		width = side()
	}
	orientation := 1
	if allDefault := bits(1) == 1; !allDefault && bits(1) == 1 {
		orientation += int(bits(3))
	}
	if header.has(0, jxlSignature) && position <= 8*len(header) {
		x.info.Format, x.info.Orientation = "image/jxl", orientation
		x.setSize(width, height)
	}
}
