package imaging

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
)

// filterSteps has one value of each type that Recipe.Filters can hold.
var filterSteps = []Step{
	Flatten{}, Greyscale{}, Blur{}, Convolve{}, Sharpen{}, Negate{}, Gamma{}, Median{}, Threshold{}, Recomb{}, Modulate{},
	Linear{}, Normalise{}, CLAHE{}, BandBool{}, Tint{}, RemoveAlpha{}, EnsureAlpha{}, ToColourspace{}, ExtractChannel{},
}

// packedRecipe adds what a recipe's own JSON leaves out. That JSON cannot change,
// because the keys of stored variants are made from it.
type packedRecipe struct {
	Recipe  Recipe
	Filters map[string]packedStep
	Uses    []string
}

type packedStep struct {
	Type   string
	Fields json.RawMessage
}

// Pack encodes the recipe for [UnpackRecipe] in another process.
func (r *Recipe) Pack() (json.RawMessage, error) {
	packed := packedRecipe{Recipe: *r, Uses: r.uses}
	if r.Filters != nil {
		packed.Recipe.Filters, packed.Filters = map[string]Step{}, map[string]packedStep{}
	}
	for name, filter := range r.Filters {
		fields, err := json.Marshal(filter)
		if err != nil {
			return nil, err
		}
		packed.Filters[name] = packedStep{Type: fmt.Sprintf("%T", filter), Fields: fields}
	}
	return json.Marshal(packed)
}

// UnpackRecipe is the inverse of [Recipe.Pack].
func UnpackRecipe(encoded json.RawMessage) (*Recipe, error) {
	var packed packedRecipe
	if err := json.Unmarshal(encoded, &packed); err != nil {
		return nil, err
	}
	recipe := &packed.Recipe
	recipe.uses = packed.Uses
	for name, filter := range packed.Filters {
		index := slices.IndexFunc(filterSteps, func(known Step) bool { return fmt.Sprintf("%T", known) == filter.Type })
		if index < 0 {
			return nil, fmt.Errorf("the filter %q has the unknown type %s", name, filter.Type)
		}
		value := reflect.New(reflect.TypeOf(filterSteps[index]))
		if err := json.Unmarshal(filter.Fields, value.Interface()); err != nil {
			return nil, err
		}
		recipe.Filters[name], _ = reflect.TypeAssert[Step](value.Elem())
	}
	return recipe, nil
}
