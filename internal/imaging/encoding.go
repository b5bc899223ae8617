package imaging

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
)

var formatNames = []string{"jpg", "jpeg", "png", "webp", "avif", "tiff", "tif", "gif"}

func formatNamed(name string) Format {
	return cmp.Or(map[string]Format{"jpg": JPEG, "tif": TIFF}[name], Format(name))
}

// tuner reads one option of an encoder, and returns it as text.
type tuner func(o *options, name string) string

func isOn(o *options, name string) string { return strconv.FormatBool(o.flag(name, false)) }

func between(least, most int) tuner {
	return func(o *options, name string) string { return strconv.Itoa(o.integer(name, least, least, most)) }
}

func realBetween(least, most float64) tuner {
	return func(o *options, name string) string {
		return strconv.FormatFloat(o.number(name, least, least, most), 'f', -1, 64)
	}
}

func oneOf(choices ...string) tuner {
	return func(o *options, name string) string { return o.choice(name, "", choices...) }
}

var tuners = map[Format]map[string]tuner{
	JPEG: {
		"quality": between(1, 100), "progressive": isOn, "chromaSubsampling": oneOf("4:2:0", "4:4:4"), "optimiseCoding": isOn,
		"mozjpeg": isOn, "trellisQuantisation": isOn, "overshootDeringing": isOn, "optimiseScans": isOn, "quantisationTable": between(0, 8),
	},
	PNG: {
		"quality": between(0, 100), "progressive": isOn, "compressionLevel": between(0, 9), "adaptiveFiltering": isOn,
		"palette": isOn, "effort": between(1, 10), "colours": between(2, 256), "dither": realBetween(0, 1),
	},
	WebP: {
		"quality": between(1, 100), "alphaQuality": between(0, 100), "lossless": isOn, "nearLossless": isOn, "smartSubsample": isOn,
		"preset": oneOf("default", "photo", "picture", "drawing", "icon", "text"), "effort": between(0, 6), "minSize": isOn, "mixed": isOn,
	},
	AVIF: {
		"quality": between(1, 100), "lossless": isOn, "effort": between(0, 9),
		"chromaSubsampling": oneOf("4:2:0", "4:4:4"), "bitdepth": oneOf("8", "10", "12"),
	},
	TIFF: {
		"quality": between(1, 100), "compression": oneOf("none", "jpeg", "deflate", "packbits", "lzw", "webp", "zstd"),
		"predictor": oneOf("none", "horizontal", "float"), "pyramid": isOn, "tile": isOn, "tileWidth": between(16, 4096),
		"tileHeight": between(16, 4096), "xres": realBetween(0.001, 1e6), "yres": realBetween(0.001, 1e6),
		"resolutionUnit": oneOf("inch", "cm"), "bigtiff": isOn,
	},
	GIF: {"effort": between(1, 10), "dither": realBetween(0, 1)},
}

var britishSpelling = strings.NewReplacer("optimize", "optimise", "uantization", "uantisation", "colors", "colours")

func encoder(format Format) func(*Recipe, *options) {
	return func(r *Recipe, o *options) { r.encode(format, o) }
}

func (r *Recipe) toFormat(o *options) {
	o.require("format")
	r.encode(formatNamed(o.choice("format", "jpeg", formatNames...)), o)
}

// encode keeps the options by format, because with force off they count only if
// the picture is in that format anyway.
func (r *Recipe) encode(format Format, o *options) {
	if o.flag("force", true) {
		r.Format = format
	}
	r.Tuning[format] = map[string]string{}
	for _, written := range slices.Sorted(maps.Keys(o.values)) {
		name := britishSpelling.Replace(written)
		if read := tuners[format][name]; read != nil {
			r.use(string(format) + " " + name)
			r.Tuning[format][name] = read(o, written)
		}
	}
}

// Output says how to encode.
type Output struct {
	Format Format
	// Tuning has options under sharp's names. It has a quality for every format
	// but PNG and GIF, and for PNG a quality asks for a palette.
	Tuning map[string]string
}

// Integer returns an option that is a whole number, or fallback.
func (o Output) Integer(name string, fallback int) int {
	if number, err := strconv.Atoi(o.Tuning[name]); err == nil {
		return number
	}
	return fallback
}

var defaultQualities = map[Format]int{JPEG: 80, WebP: 80, TIFF: 80, AVIF: 50}

func (r *Recipe) output(source *Source) Output {
	format := cmp.Or(r.Format, r.defaultFormat(source))
	tuning := map[string]string{}
	if quality := defaultQualities[format]; quality > 0 {
		tuning["quality"] = strconv.Itoa(quality)
	}
	maps.Copy(tuning, r.Tuning[format])
	if r.Quality > 0 && format != GIF {
		tuning["quality"] = strconv.Itoa(r.Quality)
	}
	return Output{format, tuning}
}

func (r *Recipe) defaultFormat(source *Source) Format {
	animated := source.Frames > 1
	for _, format := range r.Accepts {
		if format.Animates() || !animated {
			return format
		}
	}
	switch {
	case source.Format == HEIC:
		return JPEG
	case r.Auto && animated:
		return GIF
	// Every browser shows PNG, and it keeps transparency.
	case source.Format == BMP, r.Auto && source.Format != JPEG && source.Format != GIF:
		return PNG
	}
	return source.Format
}
