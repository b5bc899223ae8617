package builtin

import (
	"errors"
	"image"

	"github.com/gen2brain/avif"

	"filedock/internal/imaging"
	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
)

var errHEIFSize = errors.New("its headers disagree about its size")

// decodeHEIF decodes a still picture, or the first frame of a sequence. It converts
// colour that has no ICC profile now, before samples are reduced to 8 bits.
func decodeHEIF(source *imaging.Source, _ int) (*animation, error) {
	if source.HEIF.Err != nil {
		return nil, source.HEIF.Err
	}
	decode := decodeAVIF
	if source.Format == imaging.HEIC {
		decode = decodeHEIC
	}
	picture, err := decode(source.HEIF.Picture, source.HEIF.Colour)
	if err != nil {
		return nil, err
	}
	if source.HEIF.Area != picture.Rect {
		picture = copyOf(picture, source.HEIF.Area)
	}
	return &animation{frames: []image.Image{picture}}, nil
}

func decodeAVIF(picture *heif.Picture, colour cicp.Colour) (*image.RGBA, error) {
	plain, err := picture.Plain()
	if err != nil {
		return nil, err
	}
	decoded, err := avif.DecodeAll(plain)
	if err != nil {
		return nil, err
	}
	// For data that it cannot decode, the library gives a blank picture and no error.
	// Only a picture that it did decode has the duration of a still, which is 1.
	if len(decoded.Image) != 1 || decoded.Delay[0] != 1 {
		return nil, avif.ErrDecode
	}
	frame, ok := decoded.Image[0].(image.RGBA64Image)
	if !ok || frame.Bounds().Size() != picture.Size() {
		return nil, errHEIFSize
	}
	result, is8Bit := frame.(*image.RGBA)
	if is8Bit && colour.IsSRGB() {
		return result, nil
	}
	if !is8Bit {
		result = image.NewRGBA(frame.Bounds())
	}
	toSRGB := colour.Converter()
	for y := range result.Rect.Dy() {
		for x := range result.Rect.Dx() {
			if c := frame.RGBA64At(x, y); c.A > 0 {
				alpha := float64(c.A)
				signal := cicp.Vector{float64(c.R) / alpha, float64(c.G) / alpha, float64(c.B) / alpha}
				setPremultiplied(result.Pix[result.PixOffset(x, y):], toSRGB(signal), uint8(c.A>>8))
			}
		}
	}
	return result, nil
}

func setPremultiplied(pixel []uint8, colour [3]uint8, alpha uint8) {
	for channel, level := range colour {
		pixel[channel] = uint8((int(level)*int(alpha) + 127) / 255)
	}
	pixel[3] = alpha
}
