package metadata

// psd reads a Photoshop document, or its large variant PSB, which starts alike.
func (x *extraction) psd() {
	x.info.Format = "image/vnd.adobe.photoshop"
	header := x.read(0, 30)
	x.setSize(int64(header.big(18, 4)), int64(header.big(14, 4)))
	afterPalette := x.whole().skip(30 + int64(header.big(26, 4)))
	x.photoshop(x.all(afterPalette.sub(afterPalette.start+4, x.take(afterPalette, 4).big(0, 4))))
	// The pixels are upright, whatever the EXIF of the photo that they came from says.
	x.info.Orientation = 0
}
