package builtin

import (
	"bytes"
	"fmt"
	"image"

	"github.com/gen2brain/heic"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// samples are a coded picture's planes, which libheif reduces to 8 bits.
type samples struct {
	planes *image.YCbCr
	// coding has their range and matrix, whatever package image assumes.
	coding cicp.Colour
}

// decodeHEVC returns an item's samples. The library uses the system's libheif if it
// finds one, and otherwise the one that it embeds. It offers no choice, and no
// options, so the colour that the item claims is all that steers the decoder.
func decodeHEVC(item *heif.Item) (samples, error) {
	decoded := samples{coding: item.Colour()}
	if item.IsMonochrome() {
		decoded.coding.Matrix = cicp.SRGB.Matrix
	}
	var err error
	switch {
	case heic.Dynamic() != nil:
		decoded.planes, err = decodeWithEmbeddedLibheif(item)
	case isLikeJPEG(item):
		// Most photos are, and every version returns these planes as they are.
		decoded.planes, err = decodeAsYCbCr(item, cicp.SRGB)
	case canDecodeAsRGB(item):
		decoded.planes, err = decodeAsRGB(item, item.Size())
	case item.IsMonochrome():
		decoded.planes, err = decodeAsYCbCr(item, cicp.SRGB)
	default:
		// Before 1.17, libheif converts every colour picture to JPEG's kind of YCbCr.
		decoded.planes, err = decodeAsYCbCr(item, item.Colour())
		decoded.coding = cicp.SRGB
	}
	return decoded, err
}

func isLikeJPEG(item *heif.Item) bool {
	chroma, depth := item.Sampling()
	return chroma == heif.Chroma420 && depth == 8 && item.Colour().IsJPEGYCbCr()
}

func decodeAsYCbCr(item *heif.Item, claimed cicp.Colour) (*image.YCbCr, error) {
	decoded, err := decodeItem(item.Relabelled(item.Size(), claimed))
	if err != nil {
		return nil, err
	}
	var planes *image.YCbCr
	switch pixels := decoded.(type) {
	case *image.YCbCr:
		planes = pixels
	case *image.Gray:
		planes = withNeutralChroma(pixels)
	default:
		return nil, fmt.Errorf("its pixels came as %T", decoded)
	}
	if planes.YStride < item.Size().X {
		return nil, errHEIFSize
	}
	return planes, nil
}

func withNeutralChroma(luma *image.Gray) *image.YCbCr {
	// With a stride of 0, every row shares this one.
	neutral := bytes.Repeat([]byte{128}, luma.Rect.Dx())
	return &image.YCbCr{Y: luma.Pix, YStride: luma.Stride, Cb: neutral, Cr: neutral, Rect: luma.Rect}
}

func decodeItem(item *heif.Item) (image.Image, error) {
	plain, err := (&heif.Picture{Item: item}).Plain()
	if err != nil {
		return nil, err
	}
	return heic.Decode(plain)
}
