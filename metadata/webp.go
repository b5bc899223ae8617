package metadata

func (x *extraction) webp() {
	x.info.Format = "image/webp"
	// The VP8X flags for EXIF and XMP, whose chunks come after the frames.
	const hasTrailingMetadata = 0x08 | 0x04
	var flags int
	for offset := int64(12); ; {
		head := x.read(offset, 18)
		if len(head) < 8 {
			return
		}
		chunk, data := x.whole().sub(offset+8, head.little(4, 4)), head.from(8)
		switch name := string(head[:4]); {
		case name == "VP8X":
			flags = data.byte(0)
			x.setSize(int64(data.little(4, 3))+1, int64(data.little(7, 3))+1)
		case name == "VP8 " && x.info.Width == 0 && data.has(3, "\x9D\x01\x2A"):
			x.setSize(int64(data.little(6, 2)&0x3FFF), int64(data.little(8, 2)&0x3FFF))
		case name == "VP8L" && x.info.Width == 0 && data.byte(0) == 0x2F:
			bits := int64(data.little(1, 4))
			x.setSize(bits&0x3FFF+1, bits>>14&0x3FFF+1)
		case name == "ANMF" && flags&hasTrailingMetadata == 0:
			return // Stepping over every frame would find nothing.
		case name == "ICCP":
			x.icc(x.all(chunk))
		case name == "EXIF":
			x.exif(x.all(chunk))
		case name == "XMP ":
			x.xmp(x.all(chunk))
		}
		offset = chunk.end + chunk.end&1
	}
}
