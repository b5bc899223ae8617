package builtin

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"io"

	"github.com/gen2brain/heic"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// Asked for YCbCr, libheif may convert to RGB and back, which blurs the colours and
// spoils those at the edges. So here an item claims to hold RGB already: green, blue
// and red then carry Y, Cb and Cr unchanged.
var claimedRGB = cicp.Colour{Primaries: cicp.SRGB.Primaries, Transfer: cicp.SRGB.Transfer, Matrix: cicp.MatrixIdentity}

const (
	// narrowestRow is the fewest pixels that libheif allots to a row. For the embedded
	// one, the library sizes its buffer by the width that the file states.
	narrowestRow = 64
	// overwrittenPixels is how many pixels the allocator overwrites at the start of that
	// buffer, because the library frees it before it returns it.
	overwrittenPixels = 6
)

// decodeWithEmbeddedLibheif is [decodeAsRGB], with room made for a narrow picture.
func decodeWithEmbeddedLibheif(item *heif.Item) (*image.YCbCr, error) {
	size := item.Size()
	planes, err := decodeAsRGB(item, image.Pt(max(size.X, narrowestRow), size.Y))
	if err == nil && size.Y > 1 {
		// The row below is the best guess at what was overwritten.
		for _, plane := range [][]byte{planes.Y, planes.Cb, planes.Cr} {
			copy(plane[:min(overwrittenPixels, size.X)], plane[size.X:])
		}
	}
	return planes, err
}

// canDecodeAsRGB reports whether libheif would heed the claim. Versions before 1.17
// do not, and some later ones do not for a grey picture.
func canDecodeAsRGB(item *heif.Item) bool {
	plain, err := (&heif.Picture{Item: item.Relabelled(item.Size(), claimedRGB)}).Plain()
	if err != nil {
		return false
	}
	// DecodeConfig reads only once, so that read must not stop at the end of a part.
	file, err := io.ReadAll(plain)
	if err != nil {
		return false
	}
	config, err := heic.DecodeConfig(bytes.NewReader(file))
	return err == nil && config.ColorModel == color.NRGBAModel
}

// decodeAsRGB returns an item's planes, with chroma for every pixel.
func decodeAsRGB(item *heif.Item, claimedSize image.Point) (*image.YCbCr, error) {
	decoded, err := decodeItem(item.Relabelled(claimedSize, claimedRGB))
	if err != nil {
		return nil, err
	}
	pixels, ok := decoded.(*image.NRGBA)
	if !ok {
		return nil, fmt.Errorf("its pixels came as %T", decoded)
	}
	if pixels.Stride < 4*item.Size().X {
		return nil, errHEIFSize
	}
	return toPlanes(pixels, item.Size(), item.IsMonochrome()), nil
}

func toPlanes(pixels *image.NRGBA, size image.Point, isMonochrome bool) *image.YCbCr {
	planes := image.NewYCbCr(image.Rectangle{Max: size}, image.YCbCrSubsampleRatio444)
	for y := range size.Y {
		row := pixels.Pix[y*pixels.Stride:]
		for x := range size.X {
			at := y*size.X + x
			planes.Cr[at], planes.Y[at], planes.Cb[at] = row[4*x], row[4*x+1], row[4*x+2]
			if isMonochrome {
				planes.Cb[at], planes.Cr[at] = 128, 128
			}
		}
	}
	return planes
}
