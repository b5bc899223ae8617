package metadata

const bmpFileHeader = 14

func (x *extraction) bmp() {
	header := x.read(bmpFileHeader, 124)
	switch header.little(0, 4) {
	case 12:
		x.setSize(int64(header.little(4, 2)), int64(header.little(6, 2)))
	case 16, 20, 24, 32, 36, 40, 42, 44, 46, 48, 52, 56, 60, 64, 108, 124:
		// OS/2 may cut its 64-byte header short after any field.
		// A negative height means that the rows are stored top to bottom.
		height := int64(int32(header.little(8, 4)))
		x.setSize(int64(int32(header.little(4, 4))), max(height, -height))
	default:
		return // Text can start with "BM" too.
	}
	x.info.Format = "image/bmp"
	if header.little(0, 4) == 124 && header.has(56, "DEBM") {
		x.icc(x.read(bmpFileHeader+int64(header.little(112, 4)), int64(header.little(116, 4))))
	}
}
