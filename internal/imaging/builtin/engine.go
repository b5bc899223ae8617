// Package builtin is the imaging engine written in Go, for machines without libvips
// and for files that libvips refuses. It holds
// whole pictures in memory, and supports only the common operations.
//
// It executes the plan that it is given, and must not parse requests or touch
// storage or the database.
package builtin

import (
	"context"
	"fmt"
	"image"
	"slices"

	"golang.org/x/image/draw"

	"filedock/internal/imaging"
	"filedock/internal/imaging/codec"
)

// Engine is an [imaging.Engine] and an [imaging.Reducer].
type Engine struct{}

// Name implements [imaging.Engine].
func (Engine) Name() string { return "built-in" }

var supportedOperations = []string{
	"resize", "extract", "extend", "rotate", "flip", "flop", "blur", "sharpen", "greyscale", "negate", "flatten",
	"format", "quality", "toFormat", "jpeg", "png", "webp", "avif", "tiff",
	"jpeg quality", "png quality", "png compressionLevel", "webp quality", "webp lossless", "webp effort",
	"avif quality", "avif effort", "tiff quality",
}

// Lacks implements [imaging.Engine].
func (Engine) Lacks(operation string) bool { return !slices.Contains(supportedOperations, operation) }

// animation is one frame or more. Delays are in milliseconds.
type animation struct {
	frames []image.Image
	delays []int
	// plays is how many times the animation plays; 0 means for ever.
	plays int
}

// Render implements [imaging.Engine].
func (Engine) Render(ctx context.Context, source *imaging.Source, plan imaging.Plan) ([]byte, error) {
	toSRGB := colourTransform(source.Profile)
	decoded, err := decode(source, plan.Frames, func(frame image.Image) (_ image.Image, err error) {
		for _, step := range plan.Steps {
			if frame, err = apply(ctx, frame, step, toSRGB); err != nil {
				return nil, err
			}
		}
		return frame, nil
	})
	if err != nil {
		return nil, err
	}
	if plan.Output.Format == imaging.PNG && len(decoded.frames) > 1 {
		return codec.EncodeAPNG(decoded.frames, codec.Timing{Delays: decoded.delays, Plays: decoded.plays}, plan.Output.Integer("compressionLevel", 6))
	}
	return encode(decoded, plan.Output)
}

func apply(ctx context.Context, picture image.Image, step imaging.Step, toSRGB func(*image.RGBA)) (image.Image, error) {
	switch step := step.(type) {
	case imaging.Scale:
		picture = scale(ctx, picture, step)
	case imaging.Crop:
		picture = crop(picture, step.Area.Add(picture.Bounds().Min))
	case imaging.ToSRGB:
		pixels := asRGBA(picture)
		toSRGB(pixels)
		picture = pixels
	case imaging.Orient:
		picture = orient(asRGBA(picture), step.Orientation)
	case imaging.Rotate:
		picture = rotate(asRGBA(picture), step)
	case imaging.Pad:
		picture = pad(asRGBA(picture), step)
	case imaging.Flatten:
		picture = flatten(asRGBA(picture), step.Background)
	case imaging.Greyscale:
		picture = greyscale(asRGBA(picture))
	case imaging.Blur:
		picture = blur(ctx, asRGBA(picture), step.Sigma, step.MinAmplitude)
	case imaging.Convolve:
		picture = convolve(asRGBA(picture), step)
	case imaging.Sharpen:
		picture = sharpen(ctx, asRGBA(picture), step)
	case imaging.Negate:
		picture = negate(asRGBA(picture), step.Alpha)
	default:
		return nil, fmt.Errorf("there is no step %T", step)
	}
	return picture, ctx.Err()
}

// asRGBA returns the picture in the form that the steps expect: premultiplied,
// with no padding between rows, and with its top left corner at (0, 0).
func asRGBA(picture image.Image) *image.RGBA {
	if pixels, ok := picture.(*image.RGBA); ok && pixels.Rect.Min == (image.Point{}) && pixels.Stride == 4*pixels.Rect.Dx() {
		return pixels
	}
	return copyOf(picture, picture.Bounds())
}

func copyOf(picture image.Image, area image.Rectangle) *image.RGBA {
	pixels := image.NewRGBA(image.Rectangle{Max: area.Size()})
	draw.Draw(pixels, pixels.Rect, picture, area.Min, draw.Src)
	return pixels
}

func clampByte(value float32) uint8 { return uint8(max(0, min(value+0.5, 255))) }
