package metadata

import "bytes"

const gifExtension = 0x21

// gif reads the extensions before the first frame, where writers put metadata.
func (x *extraction) gif() {
	x.info.Format = "image/gif"
	screen := x.read(6, 7)
	x.setSize(int64(screen.little(0, 2)), int64(screen.little(2, 2)))
	offset := int64(13)
	if flags := screen.byte(4); flags&0x80 != 0 {
		offset += 3 << (flags&7 + 1)
	}
	for head := x.read(offset, 14); head.byte(0) == gifExtension; head = x.read(offset, 14) {
		contents, end := x.gifSubBlocks(offset + 2)
		switch {
		case head.has(1, "\xFF\x0BXMP DataXMP"):
			// The XMP packet is not split into sub-blocks. It is stored as is, followed
			// by a trailer that lets decoders skip it as if it were.
			packet, _, _ := bytes.Cut(x.all(span{offset + 14, end}), []byte{1, 0xFF})
			x.xmp(packet)
		case head.has(1, "\xFF\x0BICCRGBG1012"):
			x.icc(contents.from(11))
		}
		offset = end
	}
	// Some writers leave the logical screen size at zero. Viewers then use the first
	// frame's size.
	if frame := x.read(offset, 9); x.info.Width == 0 && frame.has(0, ",") {
		x.setSize(int64(frame.little(5, 2)), int64(frame.little(7, 2)))
	}
}

func (x *extraction) gifSubBlocks(offset int64) (contents block, end int64) {
	for length := int64(x.read(offset, 1).byte(0)); length > 0; length = int64(x.read(offset, 1).byte(0)) {
		if len(contents) < maxBlock {
			contents = append(contents, x.read(offset+1, length)...)
		}
		offset += 1 + length
	}
	return contents, offset + 1
}
