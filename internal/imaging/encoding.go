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

// optionReader validates one encoder option, and returns its value as text.
type optionReader func(o *options, name string) string

func boolOption(o *options, name string) string { return strconv.FormatBool(o.flag(name, false)) }

func intOption(least, most int) optionReader {
	return func(o *options, name string) string { return strconv.Itoa(o.integer(name, least, least, most)) }
}

func floatOption(least, most float64) optionReader {
	return func(o *options, name string) string {
		return strconv.FormatFloat(o.number(name, least, least, most), 'f', -1, 64)
	}
}

func choiceOption(choices ...string) optionReader {
	return func(o *options, name string) string { return o.choice(name, "", choices...) }
}

var encoderOptions = map[Format]map[string]optionReader{
	JPEG: {
		"quality": intOption(1, 100), "progressive": boolOption, "chromaSubsampling": choiceOption("4:2:0", "4:4:4"), "optimiseCoding": boolOption,
		"mozjpeg": boolOption, "trellisQuantisation": boolOption, "overshootDeringing": boolOption, "optimiseScans": boolOption, "quantisationTable": intOption(0, 8),
	},
	PNG: {
		"quality": intOption(0, 100), "progressive": boolOption, "compressionLevel": intOption(0, 9), "adaptiveFiltering": boolOption,
		"palette": boolOption, "effort": intOption(1, 10), "colours": intOption(2, 256), "dither": floatOption(0, 1),
	},
	WebP: {
		"quality": intOption(1, 100), "alphaQuality": intOption(0, 100), "lossless": boolOption, "nearLossless": boolOption, "smartSubsample": boolOption,
		"preset": choiceOption("default", "photo", "picture", "drawing", "icon", "text"), "effort": intOption(0, 6), "minSize": boolOption, "mixed": boolOption,
	},
	AVIF: {
		"quality": intOption(1, 100), "lossless": boolOption, "effort": intOption(0, 9),
		"chromaSubsampling": choiceOption("4:2:0", "4:4:4"), "bitdepth": choiceOption("8", "10", "12"),
	},
	TIFF: {
		"quality": intOption(1, 100), "compression": choiceOption("none", "jpeg", "deflate", "packbits", "lzw", "webp", "zstd"),
		"predictor": choiceOption("none", "horizontal", "float"), "pyramid": boolOption, "tile": boolOption, "tileWidth": intOption(16, 4096),
		"tileHeight": intOption(16, 4096), "xres": floatOption(0.001, 1e6), "yres": floatOption(0.001, 1e6),
		"resolutionUnit": choiceOption("inch", "cm"), "bigtiff": boolOption,
	},
	GIF: {"effort": intOption(1, 10), "dither": floatOption(0, 1)},
}

var britishSpelling = strings.NewReplacer("optimize", "optimise", "uantization", "uantisation", "colors", "colours")

func encoder(format Format) func(*Recipe, *options) {
	return func(r *Recipe, o *options) { r.setEncoding(format, o) }
}

func (r *Recipe) toFormat(o *options) {
	o.require("format")
	r.setEncoding(formatNamed(o.choice("format", "jpeg", formatNames...)), o)
}

// setEncoding records encoder options. They are kept per format because, with
// "force" set to false, they apply only if the output is in that format anyway.
func (r *Recipe) setEncoding(format Format, o *options) {
	if o.flag("force", true) {
		r.Format = format
	}
	r.Tuning[format] = map[string]string{}
	for _, written := range slices.Sorted(maps.Keys(o.values)) {
		name := britishSpelling.Replace(written)
		if read := encoderOptions[format][name]; read != nil {
			r.use(string(format) + " " + name)
			r.Tuning[format][name] = read(o, written)
		}
	}
}

// Output is the format to encode to, and the encoder's options.
type Output struct {
	Format Format
	// Tuning holds the options under sharp's names. "quality" is always set, except
	// for PNG and GIF. Setting it for PNG requests a palette image.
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
	format := cmp.Or(r.Format, r.candidateFormats(source)[0])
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
