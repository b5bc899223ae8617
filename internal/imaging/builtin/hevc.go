package builtin

import (
	"fmt"
	"image"

	"github.com/gen2brain/heic"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// decodeHEVC returns an item's YCbCr samples, which libheif reduces to 8 bits. Their
// range and matrix are the item's, whatever package image assumes.
//
// The system's libheif is faster, but some versions convert everything to JPEG's
// kind of YCbCr. So it gets only what is already of that kind, as most photos are.
func decodeHEVC(item *heif.Item) (*image.YCbCr, error) {
	if heic.Dynamic() != nil || !isLikeJPEG(item) {
		return decodeWithEmbeddedLibheif(item)
	}
	plain, err := (&heif.Picture{Item: item.Relabelled(item.Size(), cicp.SRGB)}).Plain()
	if err != nil {
		return nil, err
	}
	decoded, err := heic.Decode(plain)
	if err != nil {
		return nil, err
	}
	pixels, ok := decoded.(*image.YCbCr)
	if !ok {
		return nil, fmt.Errorf("its pixels came as %T", decoded)
	}
	if pixels.YStride < item.Size().X {
		return nil, errHEIFSize
	}
	return pixels, nil
}

func isLikeJPEG(item *heif.Item) bool {
	chroma, depth := item.Sampling()
	return chroma == heif.Chroma420 && depth == 8 && item.Colour().IsJPEGYCbCr()
}
