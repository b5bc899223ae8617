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
	"image"
	"math/bits"

	"filedock/internal/imaging"
	"filedock/internal/imaging/codec"
)

// Engine is an [imaging.Engine], an [imaging.Trimmer] and an [imaging.Reducer].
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
	if source.APNG && plan.Frames > 1 {
		return renderAPNG(ctx, source, plan)
	}
	err = run(ctx, func(r *render) {
		strip := r.load(source, plan)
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
func (r *render) load(source *imaging.Source, plan imaging.Plan) picture {
	shrink, frames := plan.Shrink, plan.Frames
	switch {
	case source.Pixels != nil:
		return r.fromRGB(*source.Pixels, source.Profile)
	case source.Format == imaging.BMP:
		return r.loadBMP(source)
	case source.Format == imaging.HEIC || source.Format == imaging.AVIF:
		return r.loadHEIF(source, frames)
	case source.Format == imaging.SVG:
		return r.loadSVG(source, plan.Canvas)
	case source.APNG:
		return r.loadFirstAPNGFrame(source)
	}
	loader, shrunk := string(source.Format), 1.0
	inputs := args{"source": r.source(source.File), "access": "sequential"}
	switch source.Format {
	case imaging.JPEG:
		shrunk = float64(jpegShrink(shrink, source.Size))
		inputs["shrink"] = int(shrunk)
	case imaging.WebP:
		inputs["n"], inputs["scale"] = frames, webpScale(shrink)
	case imaging.GIF:
		inputs["n"] = frames
	default:
	}
	loaded := r.make(loader+"load_source", inputs)
	// The pixel limits were checked against the size that package metadata read.
	// Reject the file if the loader sees a much larger one.
	if size := loaded.size(); float64(size.X)*float64(size.Y) > 1.1*float64(source.Size.X*source.Size.Y*frames)/shrunk/shrunk+1<<20 {
		r.fail(codec.ErrSizeMismatch)
	}
	if source.Format == imaging.JXL {
		return loaded.jxlToSRGB()
	}
	return loaded
}

// jxlToSRGB converts from the profile that the loader attaches. A JPEG XL's own is
// compressed or implied, so the Source does not have it.
func (p picture) jxlToSRGB() picture {
	// The sum of two 8-bit pictures has 16 bits; that of floating-point ones does not.
	isInteger := p.is16Bit() || p.make("add", args{"left": p, "right": p}).is16Bit()
	// This takes floating-point samples as linear light, which leaves nothing to convert.
	if p = p.then("colourspace", args{"space": "srgb"}); !isInteger || p.err != nil {
		return p
	}
	converted := p.then("icc_transform", args{"output_profile": "srgb", "embedded": true, "intent": "perceptual"})
	if p.err != nil {
		// A grey profile no longer suits the picture, and is not needed.
		p.err = nil
		return p
	}
	return converted
}

// webpScale returns the WebP loader's scale, which leaves a factor of two for the kernel.
func webpScale(shrink float64) float64 { return min(1, 2/shrink) }

// jpegShrink returns the JPEG loader's shrink factor: 1, 2, 4 or 8.
func jpegShrink(shrink float64, size image.Point) int {
	return 1 << (bits.Len(uint(min(int(shrink), imaging.MaxReduction(size)))) - 1)
}

// Bounds implements [imaging.Trimmer].
func (Engine) Bounds(ctx context.Context, source *imaging.Source, trim imaging.Trim) (bounds image.Rectangle, err error) {
	if err := start(); err != nil {
		return bounds, err
	}
	err = run(ctx, func(r *render) {
		whole := r.load(source, imaging.Plan{Shrink: 1, Frames: 1, Canvas: source.Size}).toSRGB(source).inMemory()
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
