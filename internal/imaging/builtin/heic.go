package builtin

import (
	"errors"
	"image"
	"image/draw"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// decodeHEIC uses the library only for the samples of each coded picture, because
// it drops alpha and says nothing of the matrix or the range.
func decodeHEIC(picture *heif.Picture, colour cicp.Colour) (*image.RGBA, error) {
	result := image.NewRGBA(image.Rectangle{Max: picture.Size()})
	if picture.Alpha != nil {
		if err := decodeHEICAlpha(picture.Alpha, result); err != nil {
			return nil, err
		}
	}
	toSRGB := colour.Converter()
	setPixel := func(x, y int, signal cicp.Vector) {
		pixel, alpha := result.Pix[result.PixOffset(x, y):], uint8(255)
		if picture.Alpha != nil {
			alpha = pixel[3]
		}
		if picture.Premultiplied && alpha > 0 {
			for channel := range signal {
				signal[channel] *= 255 / float64(alpha)
			}
		}
		setPremultiplied(pixel, toSRGB(signal), alpha)
	}
	return result, eachTile(picture.Item, result.Rect, func(t tile) {
		// Most photos need only what package draw does, several times faster.
		if picture.Alpha == nil && colour.IsSRGB() && isLikeJPEG(t.item) {
			draw.Draw(result, t.area, t.planes, image.Point{}, draw.Src)
			return
		}
		t.eachPixel(setPixel)
	})
}

// decodeHEICAlpha sets only the result's alpha. The plane may be smaller than the
// picture, so that a sample covers several pixels.
func decodeHEICAlpha(plane *heif.Item, result *image.RGBA) error {
	size, width, height := plane.Size(), result.Rect.Dx(), result.Rect.Dy()
	if size.X > width || size.Y > height {
		return errHEIFSize
	}
	levels := cicp.SRGB.Converter()
	setAlpha := func(x, y int, signal cicp.Vector) {
		for row := y * height / size.Y; row < (y+1)*height/size.Y; row++ {
			for column := x * width / size.X; column < (x+1)*width/size.X; column++ {
				result.Pix[result.PixOffset(column, row)+3] = levels(signal)[1]
			}
		}
	}
	return eachTile(plane, image.Rectangle{Max: size}, func(t tile) { t.eachPixel(setAlpha) })
}

// tile is a decoded item, and the area of the picture that it fills from its top left corner.
type tile struct {
	samples
	item *heif.Item
	area image.Rectangle
}

// eachTile decodes an item that fills an area, holding one tile at a time.
func eachTile(item *heif.Item, area image.Rectangle, use func(tile)) error {
	if item.Type != "grid" || len(item.Inputs) == 0 {
		if size := item.Size(); size.X < area.Dx() || size.Y < area.Dy() {
			return errHEIFSize
		}
		decoded, err := decodeHEVC(item)
		if err == nil {
			use(tile{decoded, item, area})
		}
		return err
	}
	columns, size := item.Columns(), item.Inputs[0].Size()
	if columns*size.X < area.Dx() || len(item.Inputs)/columns*size.Y < area.Dy() {
		return errors.New("its tiles do not cover it")
	}
	for n, input := range item.Inputs {
		place := image.Rectangle{Max: size}.Add(area.Min).Add(image.Pt(n%columns*size.X, n/columns*size.Y)).Intersect(area)
		if place.Empty() {
			continue
		}
		if err := eachTile(input, place, use); err != nil {
			return err
		}
	}
	return nil
}

// eachPixel gives the RGB signals of the tile's area.
func (t tile) eachPixel(use func(x, y int, signal cicp.Vector)) {
	toRGB := t.coding.FromYCbCr()
	// libheif cuts deep samples to 8 bits by rounding down, which would tint greys
	// and shows most in HDR. So chroma is rounded towards neutral instead.
	_, depth := t.item.Sampling()
	lost := 1 - 1/float64(int(1)<<(depth-8))
	chroma := func(sample uint8) float64 {
		if sample < 128 {
			return float64(sample) + lost
		}
		return float64(sample)
	}
	for y := range t.area.Dy() {
		for x := range t.area.Dx() {
			sample := t.planes.YCbCrAt(x, y)
			use(t.area.Min.X+x, t.area.Min.Y+y, toRGB(float64(sample.Y)+lost/2, chroma(sample.Cb), chroma(sample.Cr)))
		}
	}
}
