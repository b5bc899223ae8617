package vips

import (
	"slices"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// checkOptions refuses the options with which an encoder would fail on this picture.
// That cannot be left to the encoder: libvips misses the errors of libtiff's and
// libheif's codecs, and returns a file with no picture in it.
func (p picture) checkOptions(output imaging.Output) error {
	// libheif 1.15 cannot pass 10 bits to libaom, which may even abort the process.
	if output.Format == imaging.AVIF && output.Tuning["bitdepth"] == "10" && libheifVersion()>>16 == 0x010F {
		return apierror.InvalidQuery.New(`This server's libheif 1.15 cannot write AVIF with a "bitdepth" of 10. Use 8 or 12, or install a later libheif.`)
	}
	if output.Format != imaging.TIFF {
		return nil
	}
	const maxWebPSide = 16_383
	compression, isTiled := output.Tuning["compression"], output.Tuning["tile"] == "true" || output.Tuning["pyramid"] == "true"
	usesPredictor := slices.Contains([]string{"", "deflate", "lzw", "zstd"}, compression)
	// Without tiles, the tile height is the height of a strip.
	hasOddTiles := output.Integer("tileHeight", 16)%16 != 0 || isTiled && output.Integer("tileWidth", 16)%16 != 0
	switch {
	case output.Tuning["predictor"] == "float" && usesPredictor && !p.isFloat():
		return apierror.InvalidQuery.New(`In tiff, the "predictor" float needs floating-point samples. Use horizontal, or "toColourspace" with scrgb or lab.`)
	case hasOddTiles && (isTiled || compression == "jpeg"):
		return apierror.InvalidQuery.New(`In tiff, "tileWidth" and "tileHeight" must each be a multiple of 16.`)
	case compression == "webp" && !isTiled && p.size().X > maxWebPSide:
		return apierror.InvalidQuery.New(`In tiff, the "compression" webp needs "tile" for a picture wider than %d pixels.`, maxWebPSide)
	}
	return nil
}

// encodable converts the picture to 8-bit sRGB where libvips would hand the encoder
// samples that it misreads, which gives a black, white or empty picture.
func (p picture) encodable(output imaging.Output) picture {
	compression := output.Tuning["compression"]
	keepsFloats := output.Format == imaging.TIFF && compression != "jpeg"
	if hasPalette(output) || compression == "webp" || p.isFloat() && !keepsFloats {
		return p.toColourspace("srgb")
	}
	return p
}

// hasPalette reports whether a PNG gets a palette. As in sharp, any option that
// tunes a palette asks for one.
func hasPalette(output imaging.Output) bool {
	t := output.Tuning
	return output.Format == imaging.PNG && t["palette"] != "false" && t["palette"]+t["quality"]+t["colours"]+t["effort"]+t["dither"] != ""
}
