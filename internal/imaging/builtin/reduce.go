package builtin

import (
	"context"
	"image"

	"filedock/internal/imaging"
	"filedock/internal/imaging/raster"
)

// Margin implements [imaging.Reducer].
func (Engine) Margin(imaging.Format) int { return 2 }

// Reduce implements [imaging.Reducer].
func (Engine) Reduce(ctx context.Context, source *imaging.Source, factor int) (raster.RGB, error) {
	decoded, err := decode(source, 1, func(frame image.Image) (image.Image, error) { return frame, ctx.Err() })
	if err != nil {
		return raster.RGB{}, err
	}
	picture := decoded.frames[0]
	if picture.Bounds().Size() != source.Size {
		return raster.RGB{}, imaging.ErrNotRGB
	}
	reduced := raster.New(source.Size.Div(factor))
	average, row := averageBlocks(picture, image.Pt(factor, factor)), make([]uint8, rgba*reduced.Size.X)
	for y, out := 0, reduced.Pix; y < reduced.Size.Y; y++ {
		average(y, row)
		for in := row; len(in) > 0; in, out = in[rgba:], out[3:] {
			if in[3] != 255 {
				return raster.RGB{}, imaging.ErrNotRGB
			}
			out[0], out[1], out[2] = in[0], in[1], in[2]
		}
	}
	return reduced, nil
}

func fromRGB(pixels raster.RGB) *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: pixels.Size})
	for in, out := pixels.Pix, picture.Pix; len(out) > 0; in, out = in[3:], out[rgba:] {
		out[0], out[1], out[2], out[3] = in[0], in[1], in[2], 255
	}
	return picture
}
