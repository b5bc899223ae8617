//go:build vips

// Package vips carries out plans with libvips.
//
// It calls libvips by operation name through a small binding of its own, which
// gives it every operation, loaders chosen by us, and a way to interrupt them.
package vips

import (
	"context"
	"errors"
	"image"
	"image/draw"
	"math/bits"

	"golang.org/x/image/bmp"

	"filedock/internal/imaging"
)

// Engine is an [imaging.Engine] and an [imaging.Trimmer].
type Engine struct{}

// Name implements [imaging.Engine].
func (Engine) Name() string { return "libvips " + version() }

// Lacks implements [imaging.Engine].
func (Engine) Lacks(string) bool { return false }

// Render implements [imaging.Engine].
func (Engine) Render(ctx context.Context, source *imaging.Source, plan imaging.Plan) (data []byte, err error) {
	if err := start(); err != nil {
		return nil, err
	}
	err = run(ctx, func(j *job) {
		strip := j.load(source, plan.Shrink, plan.Frames)
		if plan.Frames == 1 {
			data = strip.apply(source, plan.Steps).encode(plan.Output)
			return
		}
		// Frames are loaded one below another, and go to the encoder the same way.
		size := image.Pt(strip.size().X, strip.size().Y/plan.Frames)
		frames := make([]picture, plan.Frames)
		for i := range frames {
			frames[i] = strip.crop(image.Rectangle{Max: size}.Add(image.Pt(0, i*size.Y))).apply(source, plan.Steps).inMemory()
		}
		data = j.make("arrayjoin", args{"in": frames, "across": 1}).withPageHeight(frames[0].size().Y).encode(plan.Output)
	})
	return data, err
}

// load names the loader itself, so libvips never picks one by sniffing.
func (j *job) load(source *imaging.Source, shrink float64, frames int) picture {
	if source.Format == imaging.BMP {
		return j.loadBMP(source)
	}
	loader, shrunk := string(source.Format), 1.0
	inputs := args{"source": j.source(source.File), "access": "sequential"}
	switch source.Format {
	case imaging.JPEG:
		shrunk = float64(jpegShrink(shrink, source.Size))
		inputs["shrink"] = int(shrunk)
	case imaging.WebP:
		inputs["n"], inputs["scale"] = frames, min(1, 2/shrink)
	case imaging.GIF:
		inputs["n"] = frames
	case imaging.HEIC, imaging.AVIF:
		loader = "heif"
	default:
	}
	loaded := j.make(loader+"load_source", inputs)
	// The limits were checked against our own reading of the headers.
	if size := loaded.size(); float64(size.X)*float64(size.Y) > 1.1*float64(source.Size.X*source.Size.Y*frames)/shrunk/shrunk+1<<20 {
		j.fail(errors.New("its headers disagree about its size"))
	}
	return loaded
}

// jpegShrink returns 1, 2, 4 or 8. The loader drops a partial block at the edges,
// so a small picture, where that would show, is shrunk less.
func jpegShrink(shrink float64, size image.Point) int {
	const leastSide = 100
	most := min(int(shrink), 8, max(1, min(size.X, size.Y)/leastSide))
	return 1 << (bits.Len(uint(most)) - 1)
}

// loadBMP decodes in Go: libvips would hand the file to ImageMagick.
func (j *job) loadBMP(source *imaging.Source) picture {
	decoded, err := bmp.Decode(source.Reader())
	if err != nil {
		j.fail(err)
		return picture{job: j}
	}
	pixels := image.NewNRGBA(decoded.Bounds())
	draw.Draw(pixels, pixels.Rect, decoded, image.Point{}, draw.Src)
	loaded := j.fromPixels(pixels.Pix, pixels.Rect.Size())
	if pixels.Opaque() {
		return loaded.colours()
	}
	return loaded
}

// Bounds implements [imaging.Trimmer].
func (Engine) Bounds(ctx context.Context, source *imaging.Source, trim imaging.Trim) (bounds image.Rectangle, err error) {
	if err := start(); err != nil {
		return bounds, err
	}
	err = run(ctx, func(j *job) {
		whole := j.load(source, 1, 1).toSRGB(source).inMemory()
		corner := whole.crop(image.Rect(0, 0, 1, 1)).pixels()
		if c := trim.Background; c != nil {
			corner = []byte{c.R, c.G, c.B, c.A}
		}
		find := func(in picture, background []byte) image.Rectangle {
			inputs := args{"in": in, "background": background, "threshold": trim.Threshold}
			if trim.LineArt {
				inputs["line_art"] = true
			}
			box := j.integers("find_trim", inputs, "left", "top", "width", "height")
			return image.Rect(box[0], box[1], box[0]+box[2], box[1]+box[3])
		}
		bounds = find(whole, corner[:3])
		if whole.hasAlpha() {
			bounds = bounds.Union(find(whole.alpha(), corner[3:]))
		}
	})
	return bounds, err
}
