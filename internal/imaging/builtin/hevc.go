package builtin

import (
	"fmt"
	"image"
	"io"
	"slices"
	_ "unsafe" // for go:linkname

	"github.com/gen2brain/heic"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

// planes are the samples of a coded picture, which libheif reduces to 8 bits.
type planes struct {
	luma, cb, cr             []byte
	lumaStride, chromaStride int
	chroma                   heif.Chroma
}

func (p *planes) at(x, y int) (luma, cb, cr int) {
	luma = int(p.luma[y*p.lumaStride+x])
	switch p.chroma {
	case heif.Monochrome:
		return luma, 128, 128
	case heif.Chroma420:
		x, y = x/2, y/2
	case heif.Chroma422:
		x /= 2
	case heif.Chroma444:
	}
	return luma, int(p.cb[y*p.chromaStride+x]), int(p.cr[y*p.chromaStride+x])
}

var chromaByRatio = map[image.YCbCrSubsampleRatio]heif.Chroma{
	image.YCbCrSubsampleRatio420: heif.Chroma420, image.YCbCrSubsampleRatio422: heif.Chroma422, image.YCbCrSubsampleRatio444: heif.Chroma444,
}

// libheifStride is the length in bytes of a row of one of libheif's planes.
func libheifStride(width int) int { return (max(64, width) + 15) &^ 15 }

// decodeWithEmbeddedLibheif is what [heic.Decode] calls when the system has no
// libheif. The library offers no other way to choose it at run time.
//
//go:linkname decodeWithEmbeddedLibheif github.com/gen2brain/heic.decode
func decodeWithEmbeddedLibheif(r io.Reader, configOnly bool) (image.Image, image.Config, error)

// decodeHEVC returns an item's YCbCr samples.
//
// The system's libheif is faster, but some versions convert everything to JPEG's
// kind of YCbCr. So it gets only what is already of that kind, as most photos are.
//
// The library copies the embedded libheif's planes as they are, into a buffer that
// it sizes by the width that the file states. That is too small
// for narrow pictures, so it is told a width that makes room.
func decodeHEVC(item *heif.Item) (*planes, error) {
	size, embedded := item.Size(), heic.Dynamic() != nil || !isLikeJPEG(item)
	stated := size
	if embedded {
		stated.X = max(libheifStride(size.X), 2*libheifStride((size.X+1)/2))
	}
	plain, err := (&heif.Picture{Item: item.Relabelled(stated, cicp.SRGB).WithChroma()}).Plain()
	if err != nil {
		return nil, err
	}
	var decoded image.Image
	if embedded {
		decoded, _, err = decodeWithEmbeddedLibheif(plain, false)
	} else {
		decoded, err = heic.Decode(plain)
	}
	if err != nil {
		return nil, err
	}
	result := &planes{}
	switch pixels := decoded.(type) {
	case *image.Gray:
		result.luma, result.lumaStride = pixels.Pix, pixels.Stride
	case *image.YCbCr:
		result.luma, result.cb, result.cr, result.chroma = pixels.Y, pixels.Cb, pixels.Cr, chromaByRatio[pixels.SubsampleRatio]
		result.lumaStride, result.chromaStride = pixels.YStride, pixels.CStride
	default:
		return nil, fmt.Errorf("its pixels came as %T", decoded)
	}
	if embedded {
		result.splitAgain(size)
	}
	if result.lumaStride < size.X {
		return nil, errHEIFSize
	}
	return result, nil
}

func isLikeJPEG(item *heif.Item) bool {
	chroma, depth := item.Sampling()
	return chroma == heif.Chroma420 && depth == 8 && item.Colour().IsJPEGYCbCr()
}

// splitAgain finds the true planes of a picture of this size in the embedded library's buffer.
func (p *planes) splitAgain(size image.Point) {
	chromaSize := size
	if p.chroma != heif.Chroma444 {
		chromaSize.X = (size.X + 1) / 2
	}
	if p.chroma == heif.Chroma420 {
		chromaSize.Y = (size.Y + 1) / 2
	}
	p.lumaStride, p.chromaStride = libheifStride(size.X), libheifStride(chromaSize.X)
	if p.chroma != heif.Monochrome {
		p.luma = slices.Concat(p.luma, p.cb, p.cr)
		p.cb = p.luma[p.lumaStride*size.Y:]
		p.cr = p.cb[p.chromaStride*chromaSize.Y:]
	}
}
