// Package vips is the imaging engine that uses libvips. It owns all calls into
// that library. It executes the plan that it is given, and must not parse requests
// or touch storage or the database.
//
// It has its own small cgo binding, which calls operations by name. That makes
// every operation available, and lets the engine choose the loader and interrupt a
// render.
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
	err = run(ctx, func(r *render) {
		strip := r.load(source, plan.Shrink, plan.Frames)
		if plan.Frames == 1 {
			data = strip.apply(source, plan.Steps).encode(plan.Output)
			return
		}
		// libvips loads an animation as one tall picture with the frames stacked
		// vertically, and its encoders expect the same layout.
		size := image.Pt(strip.size().X, strip.size().Y/plan.Frames)
		frames := make([]picture, plan.Frames)
		for i := range frames {
			frames[i] = strip.crop(image.Rectangle{Max: size}.Add(image.Pt(0, i*size.Y))).apply(source, plan.Steps).inMemory()
		}
		data = r.make("arrayjoin", args{"in": frames, "across": 1}).withPageHeight(frames[0].size().Y).encode(plan.Output)
	})
	return data, err
}

// load names the loader itself, so libvips never picks one by sniffing.
func (r *render) load(source *imaging.Source, shrink float64, frames int) picture {
	if source.Format == imaging.BMP {
		return r.loadBMP(source)
	}
	if source.Format == imaging.HEIC || source.Format == imaging.AVIF {
		return r.loadHEIF(source, frames)
	}
	loader, shrunk := string(source.Format), 1.0
	inputs := args{"source": r.source(source.File), "access": "sequential"}
	switch source.Format {
	case imaging.JPEG:
		shrunk = float64(jpegShrink(shrink, source.Size))
		inputs["shrink"] = int(shrunk)
	case imaging.WebP:
		inputs["n"], inputs["scale"] = frames, min(1, 2/shrink)
	case imaging.GIF:
		inputs["n"] = frames
	default:
	}
	loaded := r.make(loader+"load_source", inputs)
	// The pixel limits were checked against the size that package metadata read.
	// Reject the file if the loader sees a much larger one.
	if size := loaded.size(); float64(size.X)*float64(size.Y) > 1.1*float64(source.Size.X*source.Size.Y*frames)/shrunk/shrunk+1<<20 {
		r.fail(errors.New("its headers disagree about its size"))
	}
	return loaded
}

// jpegShrink returns the JPEG loader's shrink factor: 1, 2, 4 or 8. The loader
// drops partial blocks at the edges, which would be visible in a small picture, so
// small pictures are shrunk less.
func jpegShrink(shrink float64, size image.Point) int {
	const leastSide = 100
	most := min(int(shrink), 8, max(1, min(size.X, size.Y)/leastSide))
	return 1 << (bits.Len(uint(most)) - 1)
}

// loadBMP decodes in Go: libvips would hand the file to ImageMagick.
func (r *render) loadBMP(source *imaging.Source) picture {
	decoded, err := bmp.Decode(source.Reader())
	if err != nil {
		r.fail(err)
		return picture{render: r}
	}
	pixels := image.NewNRGBA(decoded.Bounds())
	draw.Draw(pixels, pixels.Rect, decoded, image.Point{}, draw.Src)
	loaded := r.fromPixels(pixels.Pix, pixels.Rect.Size())
	if pixels.Opaque() {
		return loaded.withoutAlpha()
	}
	return loaded
}

// Bounds implements [imaging.Trimmer].
func (Engine) Bounds(ctx context.Context, source *imaging.Source, trim imaging.Trim) (bounds image.Rectangle, err error) {
	if err := start(); err != nil {
		return bounds, err
	}
	err = run(ctx, func(r *render) {
		whole := r.load(source, 1, 1).toSRGB(source).inMemory()
		corner := whole.crop(image.Rect(0, 0, 1, 1)).pixels()
		if c := trim.Background; c != nil {
			corner = []byte{c.R, c.G, c.B, c.A}
		}
		find := func(in picture, background []byte) image.Rectangle {
			inputs := args{"in": in, "background": background, "threshold": trim.Threshold}
			if trim.LineArt {
				inputs["line_art"] = true
			}
			box := r.integers("find_trim", inputs, "left", "top", "width", "height")
			return image.Rect(box[0], box[1], box[0]+box[2], box[1]+box[3])
		}
		bounds = find(whole, corner[:3])
		if whole.hasAlpha() {
			bounds = bounds.Union(find(whole.alpha(), corner[3:]))
		}
	})
	return bounds, err
}
