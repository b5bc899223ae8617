package builtin

import (
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"

	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/imaging/codec"
)

var decoders = map[imaging.Format]struct {
	header func(io.Reader) (image.Config, error)
	pixels func(io.Reader) (image.Image, error)
}{
	imaging.JPEG: {jpeg.DecodeConfig, jpeg.Decode},
	imaging.PNG:  {png.DecodeConfig, png.Decode},
	imaging.GIF:  {gif.DecodeConfig, gif.Decode},
	imaging.WebP: {webp.DecodeConfig, webp.Decode},
	imaging.TIFF: {tiff.DecodeConfig, tiff.Decode},
}

// transform applies a plan's steps to a frame, which it may change.
type transform func(frame image.Image) (image.Image, error)

// decode returns the source's first frames, transformed. Where the format allows,
// each is transformed before the next is drawn, so that only the results add up.
func decode(source *imaging.Source, frames int, steps transform) (*animation, error) {
	if source.Pixels != nil {
		frame, err := steps(fromRGB(*source.Pixels))
		return &animation{frames: []image.Image{frame}}, err
	}
	if err := checkSize(source); err != nil {
		return nil, err
	}
	var decoded *animation
	var err error
	switch {
	case source.Format == imaging.SVG:
		return nil, apierror.IllegalTransformation.New("A preview of an SVG needs libvips with librsvg. Install libvips.")
	case source.Format == imaging.JXL:
		return nil, apierror.IllegalTransformation.New("A preview of a JPEG XL needs libvips with libjxl. Install libvips.")
	case source.Format == imaging.GIF:
		return decodeGIF(source, frames, steps)
	case source.APNG:
		return decodeAPNG(source, frames, steps)
	case source.Format == imaging.HEIC || source.Format == imaging.AVIF:
		decoded, err = decodeHEIF(source, frames)
	case source.Coding.Animated:
		decoded, err = decodeAnimatedWebP(source, frames)
	default:
		decoded, err = decodeStill(source)
	}
	for i := 0; err == nil && i < len(decoded.frames); i++ {
		decoded.frames[i], err = steps(decoded.frames[i])
	}
	return decoded, err
}

// checkSize rejects a file whose decoder sees a much larger picture than package
// metadata did, since that is the size that was checked against the limits.
func checkSize(source *imaging.Source) error {
	decoder, ok := decoders[source.Format]
	if !ok {
		return nil
	}
	header, err := decoder.header(source.Reader())
	if err == nil && header.Width*header.Height > source.Size.X*source.Size.Y*11/10+1<<20 {
		return codec.ErrSizeMismatch
	}
	return err
}

func decodeStill(source *imaging.Source) (_ *animation, err error) {
	var picture image.Image
	switch source.Format {
	case imaging.BMP:
		picture, err = codec.DecodeBMP(source.Reader(), source.Size)
	case imaging.JPEG:
		picture, err = jpeg.Decode(padTruncatedJPEG(source.Reader(), source.Size))
	default:
		picture, err = decoders[source.Format].pixels(source.Reader())
	}
	if err != nil {
		return nil, err
	}
	return &animation{frames: []image.Image{finishDecoding(picture, source)}}, nil
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// padTruncatedJPEG appends zeros and an end-of-image marker, so that a truncated
// JPEG still decodes. With a complete JPEG, the decoder stops before the padding.
func padTruncatedJPEG(file io.Reader, size image.Point) io.Reader {
	return io.MultiReader(file, io.LimitReader(zeros{}, int64(4*size.X*size.Y)+1024), strings.NewReader("\xFF\xD9"))
}

// finishDecoding does what the decoders leave out: it converts CMYK, and expands
// WebP's video range.
func finishDecoding(picture image.Image, source *imaging.Source) image.Image {
	switch pixels := picture.(type) {
	case *image.CMYK:
		return fromCMYK(pixels, source.Profile)
	case *image.YCbCr:
		if source.Format == imaging.WebP {
			stretchVideoRange(pixels)
		}
	case *image.NYCbCrA:
		stretchVideoRange(&pixels.YCbCr)
	}
	return picture
}

// stretchVideoRange converts WebP's levels of 16 to 235 to the full range that
// package image assumes.
func stretchVideoRange(picture *image.YCbCr) {
	for i, y := range picture.Y {
		picture.Y[i] = clampByte((float32(y) - 16) * 255 / 219)
	}
	for _, plane := range [][]uint8{picture.Cb, picture.Cr} {
		for i, c := range plane {
			plane[i] = clampByte((float32(c)-128)*255/224 + 128)
		}
	}
}
