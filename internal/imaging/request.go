package imaging

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"filedock/internal/apierror"
	"filedock/internal/config"
)

// parameters are the query parameters that ask for a transformation, besides key.
var parameters = []string{
	"transforms", "width", "height", "fit", "withoutEnlargement", "format", "quality", "focal_point_x", "focal_point_y",
}

// previewParameters choose the frame or page. Without "preview" they are ignored.
var previewParameters = []string{"time", "page"}

const maxPreviewSeconds, maxPreviewPage = 10_000_000, 1_000_000

// Parser turns query parameters into recipes, applying the configured presets and
// limits. It is safe for concurrent use.
type Parser struct {
	settings config.Transforms
	presets  map[string]url.Values
	recipes  *lru.Cache[string, *Recipe]
}

// NewParser returns an error if a preset in the settings is invalid.
func NewParser(settings config.Transforms) (*Parser, error) {
	recipes, err := lru.New[string, *Recipe](maxCachedRecipes)
	if err != nil {
		return nil, err
	}
	p := &Parser{settings, map[string]url.Values{}, recipes}
	for name, side := range map[string]int{"small": 64, "medium": 300, "large": 800} {
		p.presets["system-"+name+"-cover"] = systemPreset(fmt.Sprintf(`{"width":%d,"height":%[1]d}`, side))
		p.presets["system-"+name+"-contain"] = systemPreset(fmt.Sprintf(`{"width":%d}`, side))
	}
	for _, name := range slices.Sorted(maps.Keys(settings.Presets)) {
		if err := p.addPreset(name, settings.Presets[name]); err != nil {
			return nil, fmt.Errorf("ASSETS_PRESETS: %s: %w", name, err)
		}
	}
	return p, nil
}

func systemPreset(resize string) url.Values {
	return url.Values{"format": {"auto"}, "transforms": {`[["resize",` + resize + `]]`}}
}

func (p *Parser) addPreset(name string, fields map[string]json.RawMessage) error {
	if p.presets[name] != nil {
		return invalid("That name belongs to a system preset.")
	}
	preset := url.Values{}
	for key, raw := range fields {
		if known := slices.Concat(parameters, []string{"preview"}, previewParameters); !slices.Contains(known, key) {
			return invalid("%q is not one of %s.", key, strings.Join(known, ", "))
		}
		text := string(raw)
		// Unquote a JSON string. Any other value fails to unmarshal, and is used as JSON text.
		_ = json.Unmarshal(raw, &text)
		preset.Set(key, text)
	}
	p.presets[name] = preset
	_, err := p.recipe(preset, "")
	return err
}

func invalid(format string, args ...any) error { return apierror.InvalidQuery.New(format, args...) }

// Parse returns the recipe for a query and an Accept header, or nil if the query
// asks for the original.
func (p *Parser) Parse(query url.Values, accept string) (*Recipe, error) {
	key, values := query.Get("key"), url.Values{}
	wantsPreview, names := AsksForPreview(query) || AsksForPreview(p.presets[key]), parameters
	if wantsPreview {
		names = slices.Concat(parameters, previewParameters)
	}
	for _, name := range names {
		if query.Get(name) != "" {
			values[name] = query[name][:1]
		}
	}
	switch mode := p.settings.Mode; {
	case key == "" && len(values) == 0 && !wantsPreview:
		return nil, nil
	case key != "" && p.presets[key] == nil:
		return nil, invalid("There is no preset %.80q.", key)
	case mode != "all" && len(values) > 0:
		return nil, invalid(`This server takes only a preset's "key" (ASSETS_TRANSFORM_MODE is %s).`, mode)
	case mode == "none" && p.settings.Presets[key] != nil:
		return nil, invalid("This server takes only the system presets (ASSETS_TRANSFORM_MODE is none).")
	}
	for name, value := range p.presets[key] {
		if values[name] == nil {
			values[name] = value
		}
	}
	values.Set("preview", strconv.FormatBool(wantsPreview))
	recipe, err := p.cachedRecipe(values, accept)
	if err != nil || len(recipe.uses) == 0 && !wantsPreview {
		return nil, err
	}
	return recipe, nil
}

func (p *Parser) recipe(values url.Values, accept string) (*Recipe, error) {
	r := &Recipe{Filters: map[string]Step{}, Tuning: map[Format]map[string]string{}, MaxSide: p.settings.MaxOutputDimension}
	if err := p.transforms(r, values.Get("transforms")); err != nil {
		return nil, err
	}
	o := &options{operation: "the query", values: map[string]json.RawMessage{}}
	for name := range values {
		o.values[name] = json.RawMessage(strconv.Quote(strings.TrimSpace(values.Get(name))))
	}
	delete(o.values, "transforms")
	if AsksForPreview(values) {
		r.queryPreview(o)
	}
	r.querySize(o)
	r.queryFormat(o, accept)
	hasFocus := o.has("focal_point_x") && o.has("focal_point_y")
	focus := image.Pt(int(o.number("focal_point_x", 0, -1e9, 1e9)), int(o.number("focal_point_y", 0, -1e9, 1e9)))
	if hasFocus {
		r.UseFocus(focus)
	}
	return r, o.err
}

// AsksForPreview reports whether a query has "preview", bare or with any value but false.
func AsksForPreview(values url.Values) bool {
	return values.Has("preview") && !slices.Contains([]string{"false", "0"}, strings.ToLower(values.Get("preview")))
}

func (r *Recipe) queryPreview(o *options) {
	r.Preview = &Preview{Page: o.integer("page", 0, 1, maxPreviewPage)}
	if o.has("time") {
		r.Preview.Time = new(o.number("time", 0, 0, maxPreviewSeconds))
	}
}

// querySize reads the width, height, fit and withoutEnlargement parameters. It
// runs after "transforms" is parsed, so it overrides a resize there.
func (r *Recipe) querySize(o *options) {
	if !o.has("width") && !o.has("height") {
		// Without a size these have no effect, but they are still validated.
		o.choice("fit", "", fits...)
		o.flag("withoutEnlargement", false)
		return
	}
	r.use("resize")
	r.resize(o)
	r.Resize.FromQuery = true
}

func (r *Recipe) queryFormat(o *options, accept string) {
	if quality := o.integer("quality", 0, 0, 100); quality > 0 {
		r.use("quality")
		r.Quality = quality
	}
	name := o.choice("format", "", append([]string{"auto"}, formatNames...)...)
	if name == "" {
		return
	}
	r.use("format")
	r.Format, r.Auto = formatNamed(name), name == "auto"
	if r.Auto {
		r.Format, r.Accepts = "", acceptedFormats(accept)
	}
}

// acceptedFormats returns which of AVIF and WebP an Accept header names. Wildcards
// are ignored, because browsers without these formats send them too.
func acceptedFormats(header string) []Format {
	var formats []Format
	for _, format := range []Format{AVIF, WebP} {
		for entry := range strings.SplitSeq(strings.ToLower(strings.ReplaceAll(header, " ", "")), ",") {
			name, weight, hasWeight := strings.Cut(entry, ";q=")
			if name == format.MediaType() && (!hasWeight || strings.Trim(weight, "0.") != "") {
				formats = append(formats, format)
				break
			}
		}
	}
	return formats
}

func (p *Parser) transforms(r *Recipe, written string) error {
	if written == "" {
		return nil
	}
	var calls [][]json.RawMessage
	if json.Unmarshal([]byte(written), &calls) != nil {
		return invalid(`"transforms" must be a JSON list of operations, such as [["rotate",90],["blur",2]].`)
	}
	if len(calls) > p.settings.MaxOperations {
		return invalid(`"transforms" has more than the limit of %d operations (ASSETS_TRANSFORM_MAX_OPERATIONS).`, p.settings.MaxOperations)
	}
	for _, call := range calls {
		if len(call) == 0 {
			return invalid(`An operation in "transforms" has no name.`)
		}
		if err := r.addOperation(string(bytes.Trim(call[0], `"`)), call[1:]); err != nil {
			return err
		}
	}
	return nil
}
