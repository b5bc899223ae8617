package imaging

import (
	"cmp"
	"slices"
)

// Limits on the window sizes of median, convolve and clahe. Their cost grows with
// the square of the size, and an engine can be interrupted only between tiles.
const (
	maxMedian = 99
	maxKernel = 51
	maxWindow = 1000
)

// filter builds an operation from a function that parses one step. As in sharp, a
// first argument of false turns the filter off, and true turns it on with its
// defaults.
func filter(read func(*options) Step, positional ...string) operation {
	return operation{positional, func(r *Recipe, o *options) {
		on := true
		if len(positional) > 0 {
			if first := string(o.values[positional[0]]); first == "true" || first == "false" {
				on = o.flag(positional[0], true)
			}
		}
		r.Filters[o.operation] = read(o)
		if !on || r.Filters[o.operation] == nil {
			delete(r.Filters, o.operation)
		}
	}}
}

func flatten(o *options) Step { return Flatten{Background: o.colour("background", black)} }

func median(o *options) Step { return Median{Size: o.integer("size", 3, 1, maxMedian)} }

func threshold(o *options) Step {
	o.alias("greyscale", "grayscale")
	if step := (Threshold{Level: o.integer("threshold", 128, 0, 255), Grey: o.flag("greyscale", true)}); step.Level > 0 {
		return step
	}
	return nil
}

func blur(o *options) Step {
	if !o.has("sigma") {
		return Convolve{Kernel: [][]float64{{1, 1, 1}, {1, 1, 1}, {1, 1, 1}}, Scale: 9}
	}
	return Blur{
		Sigma: o.number("sigma", 1, 0.3, 1000), MinAmplitude: o.number("minAmplitude", 0.2, 0.001, 1),
		Precision: o.choice("precision", "integer", "integer", "float", "approximate"),
	}
}

func sharpen(o *options) Step {
	if !o.has("sigma") {
		return Convolve{Kernel: [][]float64{{-1, -1, -1}, {-1, 32, -1}, {-1, -1, -1}}, Scale: 24}
	}
	level := func(name string, fallback float64) float64 { return o.number(name, fallback, 0, 1e6) }
	return Sharpen{
		Sigma: o.number("sigma", 1, 0.000001, 10),
		M1:    level("m1", 1), M2: level("m2", 2), X1: level("x1", 2), Y2: level("y2", 10), Y3: level("y3", 20),
	}
}

func convolve(o *options) Step {
	o.require("width", "height", "kernel")
	width, height, weights := o.integer("width", 3, 3, maxKernel), o.integer("height", 3, 3, maxKernel), o.numbers("kernel")
	if len(weights) != width*height {
		o.fail("kernel", "width × height numbers")
	}
	var sum float64
	for _, weight := range weights {
		sum += weight
	}
	return Convolve{
		Kernel: slices.Collect(slices.Chunk(weights, width)),
		Scale:  max(1, cmp.Or(o.number("scale", 0, -1e9, 1e9), sum)), Offset: o.number("offset", 0, -1e6, 1e6),
	}
}

func recomb(o *options) Step {
	weights := o.numbers("matrix")
	side, isSquare := map[int]int{9: 3, 16: 4}[len(weights)]
	if !isSquare {
		o.fail("matrix", "3×3 or 4×4")
		return nil
	}
	return Recomb{Matrix: slices.Collect(slices.Chunk(weights, side))}
}

func modulate(o *options) Step {
	return Modulate{
		Brightness: o.number("brightness", 1, 0, 1e3), Saturation: o.number("saturation", 1, 0, 1e3),
		Hue: o.number("hue", 0, -1e6, 1e6), Lightness: o.number("lightness", 0, -1e3, 1e3),
	}
}

func linear(o *options) Step {
	step := Linear{A: o.numbers("a", 1), B: o.numbers("b", 0)}
	if len(step.A) != len(step.B) || len(step.A) == 2 || len(step.A) > 4 {
		o.fail("a", `one number or one for each channel, as many as "b"`)
	}
	return step
}

func normalise(o *options) Step {
	step := Normalise{Lower: o.number("lower", 1, 0, 99), Upper: o.number("upper", 99, 1, 100)}
	if step.Lower >= step.Upper {
		o.fail("lower", `less than "upper"`)
	}
	return step
}

func clahe(o *options) Step {
	o.require("width", "height")
	return CLAHE{Width: o.integer("width", 1, 1, maxWindow), Height: o.integer("height", 1, 1, maxWindow), MaxSlope: o.integer("maxSlope", 3, 0, 100)}
}

func bandBool(o *options) Step {
	o.require("operator")
	return BandBool{Operator: o.choice("operator", "", "and", "or", "eor")}
}

func tint(o *options) Step {
	o.require("colour")
	return Tint{Colour: o.colour("colour", black)}
}

func toColourspace(o *options) Step {
	return ToColourspace{Space: o.choice("space", "srgb", "srgb", "rgb", "b-w", "cmyk", "lab", "scrgb", "rgb16", "grey16")}
}

func extractChannel(o *options) Step {
	o.require("channel")
	names := []string{"red", "green", "blue", "alpha", "0", "1", "2", "3"}
	return ExtractChannel{Channel: slices.Index(names, o.choice("channel", "red", names...)) % 4}
}
