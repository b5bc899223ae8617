package imaging

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"image"
	"image/color"
	"slices"
)

// Recipe is a checked request. As in the sharp library, which Directus uses,
// operations run in a fixed order, and a repeated one replaces the earlier.
type Recipe struct {
	Trim *Trim
	// Before and After are the areas to extract, on either side of the resize.
	Before, After *image.Rectangle
	Resize        *Resize
	// Focus is the point to keep in view, in pixels of the upright source.
	Focus *image.Point

	Flip, Flop bool
	Degrees    float64
	Corners    color.NRGBA
	// RotatesFirst is set when rotate was named before resize or extract.
	RotatesFirst bool
	Extend       *Extend

	// Filters holds the other operations by name.
	Filters map[string]Step

	// Format is "" to keep the source's. With Auto, it is the first of Accepts that suits.
	Format  Format
	Auto    bool
	Accepts []Format
	// Quality is 0 for the format's default.
	Quality int
	// Tuning holds each format's options under sharp's names.
	Tuning map[Format]map[string]string

	uses []string
}

// Resize is the resize operation. A zero Width or Height follows from the other.
type Resize struct {
	Width, Height int
	Fit, Kernel   string
	// Position is a compass point, "centre", "entropy" or "attention".
	Position   string
	Background color.NRGBA

	WithoutEnlargement, WithoutReduction bool
	// Exact turns off the shortcut of shrinking while loading.
	Exact bool
	// FromQuery marks a size given as width and height, for which Directus heeds
	// the focal point, and lets withoutEnlargement shrink the canvas too.
	FromQuery bool
}

// Extend is the extend operation.
type Extend struct {
	Top, Right, Bottom, Left int
	Mode                     string
	Background               color.NRGBA
}

// Trim is the trim operation. A nil Background is the top left pixel's colour.
type Trim struct {
	Background *color.NRGBA
	Threshold  float64
	LineArt    bool
}

// The filters, in the order in which they run: before the resize, just after
// it, and after all geometry. Greyscale runs twice, so that nothing adds colour
// back.
var (
	earlyFilters = []string{"darken"}
	earlyColours = []string{"flatten", "greyscale"}
	lateFilters  = []string{"median", "threshold", "blur", "convolve", "recomb", "modulate", "sharpen", "gamma", "linear",
		"normalise", "clahe", "bandbool", "tint", "greyscale", "removeAlpha", "ensureAlpha", "toColourspace", "extractChannel", "negate"}
)

// Uses returns the names of the operations and options that an engine may lack.
func (r *Recipe) Uses() []string { return r.uses }

func (r *Recipe) use(name string) {
	if !slices.Contains(r.uses, name) {
		r.uses = append(r.uses, name)
	}
}

// UseFocus sets the file's own focal point, unless the request has one or it
// would change nothing.
func (r *Recipe) UseFocus(focus image.Point) {
	if r.Focus == nil && r.heedsFocus() {
		r.Focus = &focus
	}
}

func (r *Recipe) heedsFocus() bool {
	return r.Resize != nil && r.Resize.FromQuery && r.Resize.Fit == "cover" && r.Resize.Width > 0 && r.Resize.Height > 0
}

// renderingVersion changes when the same recipe comes to give a different picture.
const renderingVersion = "1"

// Key names the variant that an engine makes of the contents with this version.
func (r *Recipe) Key(engine, contents string) string {
	// A recipe holds only finite numbers, text and maps of text.
	encoded, _ := json.Marshal(r)
	sum := sha256.Sum256(append([]byte(renderingVersion+engine+contents), encoded...))
	return hex.EncodeToString(sum[:16])
}
