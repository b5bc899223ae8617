package imaging

import (
	"cmp"
	"encoding/json"
	"image"
	"maps"
	"math"
	"slices"
	"strings"
)

// maxSide is the longest side that JPEG allows.
const maxSide = 65_500

// operation parses one entry of the "transforms" parameter into a recipe.
// positional names its positional arguments, in order.
type operation struct {
	positional []string
	read       func(*Recipe, *options)
}

var spellings = map[string]string{"grayscale": "greyscale", "normalize": "normalise", "toColorspace": "toColourspace"}

var operations = map[string]operation{
	"resize":  {[]string{"width", "height"}, (*Recipe).resizeWithOptions},
	"extract": {nil, (*Recipe).extract},
	"extend":  {[]string{"all"}, (*Recipe).extend},
	"trim":    {[]string{"threshold"}, (*Recipe).trim},
	"rotate":  {[]string{"angle"}, (*Recipe).rotate},
	"flip":    {[]string{"on"}, func(r *Recipe, o *options) { r.Flip = o.flag("on", true) }},
	"flop":    {[]string{"on"}, func(r *Recipe, o *options) { r.Flop = o.flag("on", true) }},

	"toFormat": {[]string{"format"}, (*Recipe).toFormat},
	"jpeg":     {nil, encoder(JPEG)},
	"png":      {nil, encoder(PNG)},
	"webp":     {nil, encoder(WebP)},
	"avif":     {nil, encoder(AVIF)},
	"tiff":     {nil, encoder(TIFF)},

	"gamma":          {[]string{"gamma", "gammaOut"}, (*Recipe).gamma},
	"flatten":        filter(flatten, "on"),
	"greyscale":      filter(func(*options) Step { return Greyscale{} }, "on"),
	"median":         filter(median, "size"),
	"threshold":      filter(threshold, "threshold"),
	"blur":           filter(blur, "sigma"),
	"convolve":       filter(convolve),
	"recomb":         filter(recomb, "matrix"),
	"modulate":       filter(modulate),
	"sharpen":        filter(sharpen, "sigma", "m1", "m2"),
	"linear":         filter(linear, "a", "b"),
	"normalise":      filter(normalise, "on"),
	"clahe":          filter(clahe),
	"bandbool":       filter(bandBool, "operator"),
	"tint":           filter(tint, "colour"),
	"removeAlpha":    filter(func(*options) Step { return RemoveAlpha{} }),
	"ensureAlpha":    filter(func(o *options) Step { return EnsureAlpha{Opacity: o.number("alpha", 1, 0, 1)} }, "alpha"),
	"toColourspace":  filter(toColourspace, "space"),
	"extractChannel": filter(extractChannel, "channel"),
	"negate":         filter(func(o *options) Step { return Negate{Alpha: o.flag("alpha", true)} }, "on"),
}

func (r *Recipe) addOperation(name string, args []json.RawMessage) error {
	name = cmp.Or(spellings[name], name)
	known, found := operations[name]
	if !found {
		return invalid("%.80q is not an operation. There are: %s.", name, strings.Join(slices.Sorted(maps.Keys(operations)), ", "))
	}
	r.use(name)
	o := newOptions(name, known.positional, args)
	known.read(r, o)
	return o.finish()
}

var (
	fits = []string{"cover", "contain", "inside", "outside", "fill"}

	// positions is ordered by the numbers that sharp gives them.
	positions       = []string{"centre", "north", "east", "south", "west", "northeast", "southeast", "southwest", "northwest"}
	positionAliases = map[string]string{
		"center": "centre", "top": "north", "right": "east", "bottom": "south", "left": "west", "right top": "northeast",
		"right bottom": "southeast", "left bottom": "southwest", "left top": "northwest", "16": "entropy", "17": "attention",
		"0": "centre", "1": "north", "2": "east", "3": "south", "4": "west", "5": "northeast", "6": "southeast", "7": "southwest", "8": "northwest",
	}
)

// resize replaces the size, but keeps the other options of an earlier resize.
func (r *Recipe) resize(o *options) {
	if r.Resize == nil {
		r.Resize = &Resize{Fit: "cover", Kernel: "lanczos3", Position: "centre", Background: black}
	}
	resize := r.Resize
	resize.Width, resize.Height = o.integer("width", 0, 1, maxSide), o.integer("height", 0, 1, maxSide)
	resize.Fit = o.choice("fit", resize.Fit, fits...)
	resize.WithoutEnlargement = o.flag("withoutEnlargement", resize.WithoutEnlargement)
	r.RotatesFirst = r.RotatesFirst || r.Degrees != 0
}

func (r *Recipe) resizeWithOptions(o *options) {
	r.resize(o)
	resize := r.Resize
	resize.Kernel = o.choice("kernel", resize.Kernel, "nearest", "linear", "cubic", "mitchell", "lanczos2", "lanczos3")
	resize.Background = o.colour("background", resize.Background)
	resize.WithoutReduction = o.flag("withoutReduction", resize.WithoutReduction)
	resize.Exact = !o.flag("fastShrinkOnLoad", !resize.Exact)
	written, given := o.take("position")
	switch position := cmp.Or(positionAliases[written], written); {
	case position == "entropy" || position == "attention":
		r.use("position " + position)
		fallthrough
	case slices.Contains(positions, position):
		resize.Position = position
	case given:
		o.fail("position", `a side such as "left top", a compass point, "centre", "entropy" or "attention"`)
	}
}

func (r *Recipe) extract(o *options) {
	o.require("left", "top", "width", "height")
	corner := image.Pt(o.integer("left", 0, 0, 1e8), o.integer("top", 0, 0, 1e8))
	area := &image.Rectangle{corner, corner.Add(image.Pt(o.integer("width", 1, 1, 1e8), o.integer("height", 1, 1, 1e8)))}
	if r.Resize != nil || r.Before != nil {
		r.After = area
	} else {
		r.Before = area
	}
	r.RotatesFirst = r.RotatesFirst || r.Degrees != 0 && r.Resize == nil
}

func (r *Recipe) extend(o *options) {
	all := o.integer("all", 0, 0, maxSide)
	edge := func(name string) int { return o.integer(name, all, 0, maxSide) }
	r.Extend = &Extend{
		edge("top"), edge("right"), edge("bottom"), edge("left"),
		o.choice("extendWith", "background", "background", "copy", "repeat", "mirror"), o.colour("background", black),
	}
}

func (r *Recipe) trim(o *options) {
	r.Trim = &Trim{Threshold: o.number("threshold", 10, 0, 255), LineArt: o.flag("lineArt", false)}
	if o.has("background") {
		r.Trim.Background = new(o.colour("background", black))
	}
}

// rotate without an angle means "apply the EXIF orientation". That is always done,
// so it needs no step.
func (r *Recipe) rotate(o *options) {
	r.Degrees = math.Mod(math.Mod(o.number("angle", r.Degrees, -1e6, 1e6), 360)+360, 360)
	r.Corners = o.colour("background", black)
}

func (r *Recipe) gamma(o *options) {
	in := o.number("gamma", 2.2, 1, 3)
	r.Filters["darken"], r.Filters["gamma"] = Gamma{Exponent: 1 / in}, Gamma{Exponent: o.number("gammaOut", in, 1, 3)}
}
