package imaging

import "net/url"

// A site asks for the same few transformations over and over, and parsing one and
// encoding it for its key took a tenth of the time of serving a stored variant.
const (
	maxCachedRecipes = 256
	maxCachedRequest = 1024
)

// cachedRecipe returns a shallow copy, whose own fields the caller may set.
func (p *Parser) cachedRecipe(values url.Values, accept string) (*Recipe, error) {
	request := values.Encode() + " " + accept
	if len(request) > maxCachedRequest {
		return p.recipe(values, accept)
	}
	recipe, isCached := p.recipes.Get(request)
	if !isCached {
		var err error
		if recipe, err = p.recipe(values, accept); err != nil {
			return nil, err
		}
		recipe.encoded = recipe.encode()
		p.recipes.Add(request, recipe)
	}
	return new(*recipe), nil
}
