package vips

import (
	"filedock/internal/imaging"
	"filedock/internal/imaging/cicp"
)

func (p picture) toSRGB(source *imaging.Source) picture {
	if colour := source.HEIF.Colour; !colour.IsSRGB() {
		return p.keepingAlpha(func(p picture) picture { return p.fromCodePoints(colour) })
	}
	if source.Profile != nil && p.err == nil {
		converted := p.keepingAlpha(func(p picture) picture {
			return p.then("icc_transform", args{"output_profile": "srgb", "embedded": true, "intent": "perceptual", "depth": 8})
		})
		if p.err == nil {
			return converted
		}
		// A picture with a broken profile is still worth showing.
		p.err = nil
	}
	return p.then("colourspace", args{"space": "srgb"})
}

// keepingAlpha applies a conversion that gives 8-bit colours, and scales the alpha
// to match. Left to itself, icc_transform would clip a 16-bit alpha to 8 bits.
func (p picture) keepingAlpha(convert func(picture) picture) picture {
	if !p.hasAlpha() {
		return convert(p)
	}
	alpha := p.alpha()
	if p.is16Bit() {
		alpha = alpha.then("cast", args{"format": "uchar", "shift": true})
	}
	return p.make("bandjoin", args{"in": []picture{convert(p.withoutAlpha()), alpha}})
}

// fromCodePoints does to RGB what [cicp.Colour.Converter] does, without holding
// the picture in memory.
func (p picture) fromCodePoints(colour cicp.Colour) picture {
	levels := 1 << 8
	if p.is16Bit() {
		levels = 1 << 16
	}
	light := p.throughTable(cicp.Table(levels, colour.Light))
	if colour.IsHLG() {
		shares := colour.Luminance()
		luminance := light.then("recomb", args{"m": p.matrix([][]float64{shares[:]}, 1, 0)})
		light = p.make("multiply", args{"left": light, "right": luminance.throughCurve(cicp.HLGGain, 1)})
	}
	m := colour.ToSRGB()
	light = light.then("recomb", args{"m": p.matrix([][]float64{m[0][:], m[1][:], m[2][:]}, 1, 0)})
	if colour.IsHDR() {
		var channels []picture
		for band := range 3 {
			channels = append(channels, light.then("extract_band", args{"band": band}))
		}
		brightest := p.make("bandrank", args{"in": channels, "index": 2})
		// PQ reaches ten times the peak, and the change of primaries can add to that.
		light = p.make("multiply", args{"left": light, "right": brightest.throughCurve(cicp.ToneGain, 20*cicp.Peak)})
	}
	return light.throughCurve(cicp.SRGBLevel, 1).then("cast", args{"format": "uchar"}).then("copy", args{"interpretation": "srgb"})
}

// throughTable replaces each whole-numbered sample with that entry of the table.
func (p picture) throughTable(table []float64) picture {
	return p.then("maplut", args{"lut": p.matrix([][]float64{table}, 1, 0).then("cast", args{"format": "float"})})
}

// throughCurve applies a curve to samples, which it first clips to between 0 and most.
func (p picture) throughCurve(curve func(float64) float64, most float64) picture {
	const entries = 1 << 16
	indexes := p.then("linear", args{"a": (entries - 1) / most, "b": 0.5}).then("cast", args{"format": "ushort"})
	return indexes.throughTable(cicp.Table(entries, func(x float64) float64 { return curve(x * most) }))
}
