package imaging

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"image"
	"image/color"
	"slices"
)

// Recipe is a validated transformation request. As in the sharp library, which
// Directus uses, operations run in a fixed order, and repeating an operation
// replaces its earlier use.
type Recipe struct {
	// Preview, if set, asks for a still picture of any kind of file.
	Preview *Preview
	Trim    *Trim
	// Before and After are the areas to extract before and after the resize.
	Before, After *image.Rectangle
	Resize        *Resize
	// Focus is the point to keep in view, in pixels of the upright source.
	Focus *image.Point

	Flip, Flop bool
	Degrees    float64
	Corners    color.NRGBA
	// RotatesFirst is set when the request lists rotate before resize or extract.
	RotatesFirst bool
	Extend       *Extend

	// Filters holds the other operations by name.
	Filters map[string]Step

	// Format is the output format, or "" to keep the source's. With Auto, the output
	// is the first format in Accepts that would not lose an animation.
	Format  Format
	Auto    bool
	Accepts []Format
	// Quality is 0 for the format's default.
	Quality int
	// Tuning holds the encoder options for each format, under sharp's names.
	Tuning map[Format]map[string]string
	// MaxSide, if set, is the longest side that the result may have. It is part of the
	// recipe so that a variant stored before the limit was lowered is not found.
	MaxSide int `json:",omitempty"`

	uses []string
	// encoded, if set, is the recipe's JSON. After parsing, change a recipe only through
	// its methods, which clear this.
	encoded []byte
}

// Resize is the resize operation. A zero Width or Height is computed from the other.
type Resize struct {
	Width, Height int
	Fit, Kernel   string
	// Position is a compass point, "centre", "entropy" or "attention".
	Position   string
	Background color.NRGBA

	WithoutEnlargement, WithoutReduction bool
	// Exact turns off shrink-on-load, where the decoder saves time by downscaling.
	Exact bool
	// FromQuery is set when the size came from the width and height query
	// parameters. In that case Directus crops around the focal point, and
	// withoutEnlargement also limits the canvas to the picture's size.
	FromQuery bool
}

// Extend is the extend operation.
type Extend struct {
	Top, Right, Bottom, Left int
	Mode                     string
	Background               color.NRGBA
}

// Trim is the trim operation. A nil Background means the top left pixel's colour.
type Trim struct {
	Background *color.NRGBA
	Threshold  float64
	LineArt    bool
}

// The filters, in the order in which they run. earlyFilters run before the resize.
// colourFilters run right after the conversion to sRGB, which normally follows the
// resize. lateFilters run after all geometry. Greyscale runs a second time to
// remove any colour that the steps in between have added.
var (
	earlyFilters  = []string{"darken"}
	colourFilters = []string{"flatten", "greyscale"}
	lateFilters   = []string{"median", "threshold", "blur", "convolve", "recomb", "modulate", "sharpen", "gamma", "linear",
		"normalise", "clahe", "bandbool", "tint", "greyscale", "removeAlpha", "ensureAlpha", "toColourspace", "extractChannel", "negate"}
)

// Uses returns the names of the operations and options that an engine must support
// to render the recipe.
func (r *Recipe) Uses() []string { return r.uses }

func (r *Recipe) use(name string) {
	if !slices.Contains(r.uses, name) {
		r.uses = append(r.uses, name)
	}
}

// UseFocus sets the focal point, normally the one stored with the file. It does
// nothing if the recipe already has one, or if a focal point would not affect the
// result.
func (r *Recipe) UseFocus(focus image.Point) {
	if r.Focus == nil && r.focusApplies() {
		r.Focus, r.encoded = &focus, nil
	}
}

// UseKind drops the options of a preview that do not apply to this kind of file.
func (r *Recipe) UseKind(kind Kind) {
	if r.Preview != nil {
		r.Preview, r.encoded = r.Preview.For(kind), nil
	}
}

func (r *Recipe) focusApplies() bool {
	return r.Resize != nil && r.Resize.FromQuery && r.Resize.Fit == "cover" && r.Resize.Width > 0 && r.Resize.Height > 0
}

// renderingVersion is part of every variant's key. Change it whenever an existing
// recipe starts to produce a different picture.
const renderingVersion = "2"

// Key returns the cache key of the variant that the named engine renders from this
// recipe. contents identifies the version of the file's contents.
func (r *Recipe) Key(engine, contents string) string {
	sum := sha256.Sum256(append([]byte(renderingVersion+engine+contents), r.encode()...))
	return hex.EncodeToString(sum[:16])
}

func (r *Recipe) encode() []byte {
	if r.encoded != nil {
		return r.encoded
	}
	// Marshal cannot fail: a recipe holds only finite numbers, text and maps of text.
	encoded, _ := json.Marshal(r)
	return encoded
}
