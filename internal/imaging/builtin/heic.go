package builtin

import (
	"errors"
	"image"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// decodeHEIC uses the library only for the samples of each coded picture, because
// it drops alpha and says nothing of the matrix or the range.
func decodeHEIC(picture *heif.Picture, colour cicp.Colour) (*image.RGBA, error) {
	result := image.NewRGBA(image.Rectangle{Max: picture.Size()})
	if picture.Alpha != nil {
		size, levels := picture.Alpha.Size(), cicp.SRGB.Converter()
		if size.X > result.Rect.Dx() || size.Y > result.Rect.Dy() {
			return nil, errHEIFSize
		}
		// An alpha plane may be smaller than its picture, so that a sample covers several pixels.
		err := eachHEVCPixel(picture.Alpha, image.Rectangle{Max: size}, func(x, y int, signal cicp.Vector) {
			width, height := result.Rect.Dx(), result.Rect.Dy()
			for row := y * height / size.Y; row < (y+1)*height/size.Y; row++ {
				for column := x * width / size.X; column < (x+1)*width/size.X; column++ {
					result.Pix[result.PixOffset(column, row)+3] = levels(signal)[1]
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	toSRGB := colour.Converter()
	return result, eachHEVCPixel(picture.Item, result.Rect, func(x, y int, signal cicp.Vector) {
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
	})
}

// eachHEVCPixel gives the RGB signals of an item that is placed at the area's
// corner and clipped to it. It holds one tile at a time.
func eachHEVCPixel(item *heif.Item, area image.Rectangle, use func(x, y int, signal cicp.Vector)) error {
	if item.Type == "grid" && len(item.Inputs) > 0 {
		columns, tile := item.Columns(), item.Inputs[0].Size()
		if columns*tile.X < area.Dx() || len(item.Inputs)/columns*tile.Y < area.Dy() {
			return errors.New("its tiles do not cover it")
		}
		for n, input := range item.Inputs {
			place := image.Rectangle{Max: tile}.Add(area.Min).Add(image.Pt(n%columns*tile.X, n/columns*tile.Y)).Intersect(area)
			if place.Empty() {
				continue
			}
			if err := eachHEVCPixel(input, place, use); err != nil {
				return err
			}
		}
		return nil
	}
	decoded, err := decodeHEVC(item)
	if err != nil {
		return err
	}
	if size := item.Size(); size.X < area.Dx() || size.Y < area.Dy() {
		return errHEIFSize
	}
	colour := item.Colour()
	if item.IsMonochrome() {
		colour.Matrix = cicp.SRGB.Matrix
	}
	toRGB := colour.FromYCbCr()
	// libheif cuts deep samples to 8 bits by rounding down, which would tint greys
	// and shows most in HDR. So chroma is rounded towards neutral instead.
	_, depth := item.Sampling()
	lost := 1 - 1/float64(int(1)<<(depth-8))
	chroma := func(sample int) float64 {
		if sample < 128 {
			return float64(sample) + lost
		}
		return float64(sample)
	}
	for y := range area.Dy() {
		for x := range area.Dx() {
			luma, cb, cr := decoded.at(x, y)
			use(area.Min.X+x, area.Min.Y+y, toRGB(float64(luma)+lost/2, chroma(cb), chroma(cr)))
		}
	}
	return nil
}
