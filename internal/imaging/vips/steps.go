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

func (p picture) scale(step imaging.Scale) picture {
	from := p.size()
	return p.premultiplied(func(p picture) picture {
		across, down := float64(step.Size.X)/float64(from.X), float64(step.Size.Y)/float64(from.Y)
		return p.then("resize", args{"scale": across, "vscale": down, "kernel": step.Kernel}).forceSize(step.Size)
	})
}

// forceSize crops or pads to the planned size, when libvips has rounded differently.
func (p picture) forceSize(size image.Point) picture {
	if p.size() == size {
		return p
	}
	return p.then("gravity", args{"direction": "centre", "width": size.X, "height": size.Y, "extend": "copy"})
}

// premultiplied runs change with premultiplied alpha, so that the colour of
// transparent pixels does not bleed into their neighbours.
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
	p, background := p.withBackground(step.Background)
	return p.inMemory().then("rotate", args{"angle": step.Degrees, "background": background}).forceSize(step.Size).inMemory()
}

func (p picture) pad(step imaging.Pad) picture {
	inputs := args{"x": step.Offset.X, "y": step.Offset.Y, "width": step.Size.X, "height": step.Size.Y, "extend": step.Mode}
	if step.Mode != "background" {
		return p.inMemory().then("embed", inputs)
	}
	p, inputs["background"] = p.withBackground(step.Background)
	return p.then("embed", inputs)
}

// withBackground prepares to fill with a background colour. It returns the
// picture, with alpha added if the colour is not opaque, and the colour as one
// value for each of the picture's channels.
func (p picture) withBackground(c color.NRGBA) (picture, []uint8) {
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

func (p picture) withoutAlpha() picture {
	if !p.hasAlpha() {
		return p
	}
	return p.then("extract_band", args{"band": 0, "n": p.bands() - 1})
}

// onColours applies change to the colour channels, and leaves the alpha as it is.
func (p picture) onColours(change func(picture) picture) picture {
	if !p.hasAlpha() {
		return change(p)
	}
	return p.make("bandjoin", args{"in": []picture{change(p.withoutAlpha()), p.alpha()}})
}
