//go:build directus

package directus

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"testing"

	_ "golang.org/x/image/webp"
)

var (
	red   = color.RGBA{R: 255, A: 255}
	green = color.RGBA{G: 255, A: 255}
	blue  = color.RGBA{B: 255, A: 255}
)

const stripeSize = 40

// stripes returns a PNG with a square of each colour, from left to right. It is not
// compressed, so its size does not depend on the colours.
func stripes(t *testing.T, colours ...color.RGBA) []byte {
	t.Helper()
	picture := image.NewRGBA(image.Rect(0, 0, stripeSize*len(colours), stripeSize))
	for i, colour := range colours {
		draw.Draw(picture, image.Rect(i*stripeSize, 0, (i+1)*stripeSize, stripeSize), image.NewUniform(colour), image.Point{}, draw.Src)
	}
	var encoded bytes.Buffer
	must(t, (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&encoded, picture))
	return encoded.Bytes()
}

func (a answer) picture() image.Image {
	a.t.Helper()
	picture, _, err := image.Decode(bytes.NewReader(a.body))
	must(a.t, err)
	return picture
}

// centre returns the colour in the middle of the picture, with each channel rounded to
// off or full, because resizing is not exact.
func (a answer) centre() color.RGBA {
	a.t.Helper()
	picture := a.picture()
	r, g, b, _ := picture.At(picture.Bounds().Dx()/2, picture.Bounds().Dy()/2).RGBA()
	round := func(channel uint32) uint8 { return uint8(channel>>15) * 255 }
	return color.RGBA{R: round(r), G: round(g), B: round(b), A: 255}
}
