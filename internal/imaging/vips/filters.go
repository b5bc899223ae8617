package vips

import (
	"errors"
	"fmt"
	"image"

	"filedock/internal/imaging"
)

// filter applies a step that keeps the size.
func (p picture) filter(step imaging.Step) picture {
	switch step := step.(type) {
	case imaging.Flatten:
		return p.flatten(step.Background.R, step.Background.G, step.Background.B)
	case imaging.Greyscale:
		return p.toColourspace("b-w").toColourspace("srgb")
	case imaging.Blur:
		return p.inMemory().premultiplied(func(p picture) picture {
			return p.then("gaussblur", args{"sigma": step.Sigma, "min_ampl": step.MinAmplitude, "precision": step.Precision})
		})
	case imaging.Convolve:
		return p.premultiplied(func(p picture) picture {
			return p.then("conv", args{"mask": p.matrix(step.Kernel, step.Scale, step.Offset)})
		}).castTo8Bit()
	case imaging.Sharpen:
		return p.then("sharpen", args{"sigma": step.Sigma, "m1": step.M1, "m2": step.M2, "x1": step.X1, "y2": step.Y2, "y3": step.Y3}).toColourspace("srgb")
	case imaging.Median:
		window := p.clampWindow(step.Size, step.Size)
		return p.inMemory().then("rank", args{"width": window.X, "height": window.Y, "index": window.X * window.Y / 2})
	case imaging.CLAHE:
		window := p.clampWindow(step.Width, step.Height)
		return p.inMemory().then("hist_local", args{"width": window.X, "height": window.Y, "max_slope": step.MaxSlope})
	case imaging.Negate:
		if step.Alpha {
			return p.then("invert", nil)
		}
		return p.onColours(func(p picture) picture { return p.then("invert", nil) })
	case imaging.Threshold:
		if step.Grey {
			p = p.toColourspace("b-w").toColourspace("srgb")
		}
		return p.then("relational_const", args{"relational": "moreeq", "c": step.Level})
	case imaging.Recomb:
		if len(step.Matrix) == 4 {
			return p.withAlpha(255).recombine(step.Matrix)
		}
		return p.onColours(func(p picture) picture { return p.recombine(step.Matrix) })
	case imaging.Linear:
		if len(step.A) == 4 {
			return p.withAlpha(255).linear(step.A, step.B).castTo8Bit()
		}
		return p.onColours(func(p picture) picture { return p.linear(step.A, step.B).castTo8Bit() })
	case imaging.Normalise:
		return p.inMemory().onColours(func(p picture) picture { return p.normalise(step) })
	case imaging.BandBool:
		return p.then("bandbool", args{"boolean": step.Operator}).asGrey().toColourspace("srgb")
	case imaging.RemoveAlpha:
		return p.withoutAlpha()
	case imaging.EnsureAlpha:
		return p.withAlpha(255 * step.Opacity)
	case imaging.ToColourspace:
		if step.Space == "rgb" {
			return p
		}
		return p.toColourspace(step.Space)
	case imaging.ExtractChannel:
		return p.channel(step.Channel)
	default:
		return p.onColours(func(p picture) picture { return p.colourFilter(step) })
	}
}

// colourFilter applies a step that changes only colours. The picture must have no alpha.
func (p picture) colourFilter(step imaging.Step) picture {
	switch step := step.(type) {
	case imaging.Gamma:
		return p.then("gamma", args{"exponent": step.Exponent})
	case imaging.Modulate:
		return p.toColourspace("lch").linear([]float64{step.Brightness, step.Saturation, 1}, []float64{step.Lightness, 0, step.Hue}).toColourspace("srgb")
	case imaging.Tint:
		return p.tint(step)
	}
	p.fail(fmt.Errorf("there is no step %T", step))
	return p
}

func (p picture) toColourspace(space string) picture {
	return p.then("colourspace", args{"space": space})
}

func (p picture) asGrey() picture { return p.then("copy", args{"interpretation": "b-w"}) }

func (p picture) castTo8Bit() picture { return p.then("cast", args{"format": "uchar"}) }

func (p picture) linear(a, b []float64) picture { return p.then("linear", args{"a": a, "b": b}) }

func (p picture) recombine(matrix [][]float64) picture {
	return p.then("recomb", args{"m": p.matrix(matrix, 1, 0)}).castTo8Bit()
}

// clampWindow limits a filter's window to the picture's size, as libvips requires.
func (p picture) clampWindow(width, height int) image.Point {
	return image.Pt(min(width, p.size().X), min(height, p.size().Y))
}

func (p picture) flatten(background ...uint8) picture {
	if !p.hasAlpha() {
		return p
	}
	return p.then("flatten", args{"background": background})
}

func (p picture) channel(index int) picture {
	switch {
	case index == 3 && p.hasAlpha():
		return p.alpha().asGrey()
	case index >= p.bands():
		p.fail(errors.New("it has no such channel to extract"))
	}
	return p.then("extract_band", args{"band": index}).asGrey()
}

func (p picture) normalise(step imaging.Normalise) picture {
	lab := p.toColourspace("lab")
	lightness := lab.then("extract_band", args{"band": 0}).castTo8Bit()
	percentile := func(percent float64) float64 {
		// For 0 and 100, "percent" returns the ends of the value range instead of the
		// picture's darkest and lightest values, so stay just inside them.
		return float64(p.integers("percent", args{"in": lightness, "percent": max(0.001, min(percent, 99.8))}, "threshold")[0])
	}
	low, high := percentile(step.Lower), percentile(step.Upper)
	if high-low <= 1 {
		return p
	}
	stretch := 100 / (high - low)
	return lab.linear([]float64{stretch, 1, 1}, []float64{-low * stretch, 0, 0}).toColourspace("srgb")
}

// tint gives the colour's full chroma to middle grey, and none to black and white.
func (p picture) tint(step imaging.Tint) picture {
	c := step.Colour
	lightness := p.toColourspace("b-w").toColourspace("lab").then("extract_band", args{"band": 0})
	fromMiddle := lightness.linear([]float64{1.0 / 50}, []float64{-1})
	weight := p.make("multiply", args{"left": fromMiddle, "right": fromMiddle}).linear([]float64{-1}, []float64{1})
	chroma := p.fromPixels([]byte{c.R, c.G, c.B, 255}, image.Pt(1, 1)).withoutAlpha().toColourspace("lab").then("extract_band", args{"band": 1, "n": 2}).
		then("embed", args{"x": 0, "y": 0, "width": p.size().X, "height": p.size().Y, "extend": "copy"})
	tinted := p.make("bandjoin", args{"in": []picture{lightness, p.make("multiply", args{"left": weight, "right": chroma})}})
	return tinted.then("copy", args{"interpretation": "lab"}).toColourspace("srgb")
}
