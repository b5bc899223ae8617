//go:build vips

package vips

import (
	"fmt"
	"image"
	"image/color"

	"filedock/internal/imaging"
)

func (p picture) apply(source *imaging.Source, steps []imaging.Step) picture {
	for _, step := range steps {
		switch step := step.(type) {
		case imaging.ToSRGB:
			p = p.toSRGB(source)
		case imaging.Scale:
			p = p.scale(step)
		case imaging.Crop:
			p = p.crop(step.Area)
		case imaging.SmartCrop:
			p = p.make("smartcrop", args{"input": p.inMemory(), "width": step.Size.X, "height": step.Size.Y, "interesting": step.Strategy})
		case imaging.Orient:
			p = p.orient(step.Orientation)
		case imaging.Rotate:
			p = p.rotate(step)
		case imaging.Pad:
			p = p.pad(step)
		default:
			p = p.filter(step)
		}
	}
	return p
}

func (p picture) toSRGB(source *imaging.Source) picture {
	if source.Profile != nil && p.err == nil {
		converted := p.then("icc_transform", args{"output_profile": "srgb", "embedded": true, "intent": "perceptual", "depth": 8})
		if p.err == nil {
			return converted
		}
		// A picture with a broken profile is still worth showing.
		p.err = nil
	}
	return p.then("colourspace", args{"space": "srgb"})
}

func (p picture) scale(step imaging.Scale) picture {
	from := p.size()
	return p.premultiplied(func(p picture) picture {
		across, down := float64(step.Size.X)/float64(from.X), float64(step.Size.Y)/float64(from.Y)
		return p.then("resize", args{"scale": across, "vscale": down, "kernel": step.Kernel}).fitted(step.Size)
	})
}

// fitted corrects a size that libvips has rounded otherwise than the plan.
func (p picture) fitted(size image.Point) picture {
	if p.size() == size {
		return p
	}
	return p.then("gravity", args{"direction": "centre", "width": size.X, "height": size.Y, "extend": "copy"})
}

// premultiplied keeps the colour of clear pixels from bleeding into their neighbours.
func (p picture) premultiplied(change func(picture) picture) picture {
	if !p.hasAlpha() {
		return change(p)
	}
	format := "uchar"
	if p.is16Bit() {
		format = "ushort"
	}
	return change(p.then("premultiply", nil)).then("unpremultiply", nil).then("round", args{"round": "rint"}).then("cast", args{"format": format})
}

func (p picture) crop(area image.Rectangle) picture {
	return p.make("extract_area", args{"input": p, "left": area.Min.X, "top": area.Min.Y, "width": area.Dx(), "height": area.Dy()})
}

func (p picture) orient(o imaging.Orientation) picture {
	if o.Mirror {
		p = p.then("flip", args{"direction": "horizontal"})
	}
	if o.Quarters == 0 {
		return p
	}
	return p.inMemory().then("rot", args{"angle": fmt.Sprint("d", 90*o.Quarters)})
}

func (p picture) rotate(step imaging.Rotate) picture {
	p, ink := p.withInk(step.Background)
	return p.inMemory().then("rotate", args{"angle": step.Degrees, "background": ink}).fitted(step.Size).inMemory()
}

func (p picture) pad(step imaging.Pad) picture {
	inputs := args{"x": step.Offset.X, "y": step.Offset.Y, "width": step.Size.X, "height": step.Size.Y, "extend": step.Mode}
	if step.Mode != "background" {
		return p.inMemory().then("embed", inputs)
	}
	p, inputs["background"] = p.withInk(step.Background)
	return p.then("embed", inputs)
}

// withInk gives the picture alpha if the colour needs it, and the colour as many
// channels as the picture then has.
func (p picture) withInk(c color.NRGBA) (picture, []uint8) {
	if c.A < 255 {
		p = p.withAlpha(255)
	}
	return p, []uint8{c.R, c.G, c.B, c.A}[:min(p.bands(), 4)]
}

func (p picture) withAlpha(level float64) picture {
	if p.hasAlpha() {
		return p
	}
	return p.then("bandjoin_const", args{"c": level})
}

func (p picture) alpha() picture { return p.then("extract_band", args{"band": p.bands() - 1}) }

func (p picture) colours() picture {
	if !p.hasAlpha() {
		return p
	}
	return p.then("extract_band", args{"band": 0, "n": p.bands() - 1})
}

// onColours changes the colours and keeps the alpha.
func (p picture) onColours(change func(picture) picture) picture {
	if !p.hasAlpha() {
		return change(p)
	}
	return p.make("bandjoin", args{"in": []picture{change(p.colours()), p.alpha()}})
}
