package builtin

import (
	"fmt"
	"image"
	"io"
	_ "unsafe" // for go:linkname

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// embeddedDecode is what [heic.Decode] calls when the system has no libheif. The
// library offers no other way to choose it at run time.
//
//go:linkname embeddedDecode github.com/gen2brain/heic.decode
func embeddedDecode(r io.Reader, configOnly bool) (image.Image, image.Config, error)

const (
	// narrowestRow is the fewest pixels that libheif allots to a row. The library sizes
	// its buffer by the width that the file states, so it is told at least this much.
	narrowestRow = 64
	// overwrittenPixels is how many pixels the allocator overwrites at the start of that
	// buffer, because the library frees it before it returns it.
	overwrittenPixels = 6
)

// decodeWithEmbeddedLibheif returns an item's samples, with chroma for every pixel.
//
// Asked for YCbCr, this libheif converts to RGB and back, which blurs the colours
// and spoils those at the edges. So the item claims to hold RGB already: green, blue
// and red then carry Y, Cb and Cr unchanged.
func decodeWithEmbeddedLibheif(item *heif.Item) (*image.YCbCr, error) {
	size, asRGB := item.Size(), cicp.SRGB
	asRGB.Matrix = cicp.MatrixIdentity
	stated := image.Pt(max(size.X, narrowestRow), size.Y)
	plain, err := (&heif.Picture{Item: item.Relabelled(stated, asRGB)}).Plain()
	if err != nil {
		return nil, err
	}
	decoded, _, err := embeddedDecode(plain, false)
	if err != nil {
		return nil, err
	}
	pixels, ok := decoded.(*image.NRGBA)
	if !ok {
		return nil, fmt.Errorf("its pixels came as %T", decoded)
	}
	if size.Y > 1 {
		// The row below is the best guess at what was overwritten.
		copy(pixels.Pix[:4*overwrittenPixels], pixels.Pix[pixels.Stride:])
	}
	return toPlanes(pixels, size, item.IsMonochrome()), nil
}

func toPlanes(pixels *image.NRGBA, size image.Point, isMonochrome bool) *image.YCbCr {
	samples := image.NewYCbCr(image.Rectangle{Max: size}, image.YCbCrSubsampleRatio444)
	for y := range size.Y {
		row := pixels.Pix[y*pixels.Stride:]
		for x := range size.X {
			at := y*size.X + x
			samples.Cr[at], samples.Y[at], samples.Cb[at] = row[4*x], row[4*x+1], row[4*x+2]
			if isMonochrome {
				samples.Cb[at], samples.Cr[at] = 128, 128
			}
		}
	}
	return samples
}
