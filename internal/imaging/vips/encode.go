package vips

import (
	"cmp"
	"maps"

	"filedock/internal/imaging"
)

// argumentNames maps sharp's options to libvips's, where they differ.
var argumentNames = map[string]string{
	"quality": "Q", "progressive": "interlace", "optimiseCoding": "optimize_coding", "trellisQuantisation": "trellis_quant",
	"overshootDeringing": "overshoot_deringing", "optimiseScans": "optimize_scans", "quantisationTable": "quant_table",
	"compressionLevel": "compression", "alphaQuality": "alpha_q", "nearLossless": "near_lossless", "smartSubsample": "smart_subsample",
	"minSize": "min_size", "tileWidth": "tile_width", "tileHeight": "tile_height", "resolutionUnit": "resunit",
}

var defaults = map[imaging.Format]args{
	imaging.JPEG: {"optimize_coding": true, "subsample_mode": "on"},
	// sharp's default effort of 4 takes several times as long, and saves only a few
	// per cent.
	imaging.AVIF: {"compression": "av1", "effort": 1, "bitdepth": 8},
	// sharp defaults to JPEG compression for TIFF, which cannot keep transparency.
	imaging.TIFF: {"compression": "deflate"},
	imaging.GIF:  {"effort": 4},
}

func (p picture) encode(output imaging.Output) []byte {
	if err := p.checkOptions(output); err != nil {
		p.fail(err)
	}
	inputs := args{"in": p.encodable(output).stripped(), "strip": true}
	maps.Copy(inputs, defaults[output.Format])
	for name, value := range output.Tuning {
		on := value == "true"
		switch name {
		case "chromaSubsampling":
			inputs["subsample_mode"] = map[string]string{"4:2:0": "on", "4:4:4": "off"}[value]
		case "adaptiveFiltering":
			inputs["filter"] = map[bool]int{false: 0x08, true: 0xF8}[on]
		case "mozjpeg":
			if on {
				maps.Copy(inputs, args{"interlace": true, "trellis_quant": true, "overshoot_deringing": true, "optimize_scans": true})
			}
		case "colours":
			if hasPalette(output) {
				inputs["bitdepth"] = paletteDepth(output.Integer(name, 256))
			}
		default:
			inputs[cmp.Or(argumentNames[name], name)] = value
		}
	}
	if hasPalette(output) {
		inputs["palette"] = true
	}
	saver := string(output.Format)
	if output.Format == imaging.AVIF {
		saver = "heif"
	}
	return p.save(saver+"save_buffer", inputs)
}

func paletteDepth(colours int) int {
	depth := 1
	for 1<<depth < colours {
		depth *= 2
	}
	return depth
}
