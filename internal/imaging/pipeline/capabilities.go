package pipeline

import (
	"context"
	"image"

	"filedock/internal/imaging"
	"filedock/internal/imaging/preview"
)

// Capabilities finds out what the installed libraries and tools can do.
func (p *Pipeline) Capabilities(ctx context.Context) imaging.Capabilities {
	found := imaging.Capabilities{Engine: p.engines[0].Name(), Previews: []imaging.Kind{imaging.KindPicture}}
	preview.AddCapabilities(ctx, &found)
	return found
}

// plan chooses an output format that the engine can write.
func (p *Pipeline) plan(_ imaging.Engine, source *imaging.Source, recipe *imaging.Recipe, kept image.Rectangle) (imaging.Plan, error) {
	return recipe.Plan(source, kept, p.limits)
}
