package builtin

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/math/f64"

	"filedock/internal/imaging"
)

// crop returns a view of a JPEG's planes, where a copy could be several times their
// size. A later step converts it. Other pictures are copied.
func crop(picture image.Image, area image.Rectangle) image.Image {
	switch planes := picture.(type) {
	case *image.YCbCr:
		return planes.SubImage(area)
	case *image.Gray:
		return planes.SubImage(area)
	}
	return copyOf(picture, area)
}

// remap returns a picture of the given size, whose pixel (x, y) is copied from
// position from(x, y) of the source.
func remap(picture *image.RGBA, size image.Point, from func(x, y int) (int, int)) *image.RGBA {
	result := image.NewRGBA(image.Rectangle{Max: size})
	for y := range size.Y {
		for x := range size.X {
			*(*[4]uint8)(result.Pix[result.PixOffset(x, y):]) = [4]uint8(picture.Pix[picture.PixOffset(from(x, y)):])
		}
	}
	return result
}

func orient(picture *image.RGBA, o imaging.Orientation) *image.RGBA {
	right, bottom := picture.Rect.Dx()-1, picture.Rect.Dy()-1
	return remap(picture, o.Size(picture.Rect.Size()), func(x, y int) (int, int) {
		switch o.Quarters {
		case 1:
			x, y = y, bottom-x
		case 2:
			x, y = right-x, bottom-y
		case 3:
			x, y = right-y, x
		}
		if o.Mirror {
			x = right - x
		}
		return x, y
	})
}

func canvas(size image.Point, background color.NRGBA) *image.RGBA {
	return copyOf(image.NewUniform(background), image.Rectangle{Max: size})
}

func rotate(picture *image.RGBA, step imaging.Rotate) *image.RGBA {
	result := canvas(step.Size, step.Background)
	sin, cos := math.Sincos(step.Degrees * math.Pi / 180)
	x, y := float64(picture.Rect.Dx())/2, float64(picture.Rect.Dy())/2
	aboutCentres := f64.Aff3{cos, -sin, float64(step.Size.X)/2 - cos*x + sin*y, sin, cos, float64(step.Size.Y)/2 - sin*x - cos*y}
	draw.BiLinear.Transform(result, aboutCentres, picture, picture.Rect, draw.Src, nil)
	return result
}

// edgeModes holds, for each Pad mode, a function that maps a coordinate outside
// the picture to the one inside whose pixel is used.
var edgeModes = map[string]func(at, length int) int{
	"copy":   func(at, length int) int { return max(0, min(at, length-1)) },
	"repeat": func(at, length int) int { return (at%length + length) % length },
	"mirror": func(at, length int) int {
		at = (at%(2*length) + 2*length) % (2 * length)
		return min(at, 2*length-1-at)
	},
}

func pad(picture *image.RGBA, step imaging.Pad) *image.RGBA {
	if inside := edgeModes[step.Mode]; inside != nil {
		return remap(picture, step.Size, func(x, y int) (int, int) {
			return inside(x-step.Offset.X, picture.Rect.Dx()), inside(y-step.Offset.Y, picture.Rect.Dy())
		})
	}
	result := canvas(step.Size, step.Background)
	draw.Draw(result, picture.Rect.Add(step.Offset), picture, image.Point{}, draw.Src)
	return result
}
