package pipeline

import (
	"context"
	"image"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

func (p *Pipeline) renderPicture(ctx context.Context, input imaging.Input, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Picture, error) {
	engine := p.engines[0]
	for _, name := range recipe.Uses() {
		if engine.Lacks(name) {
			return imaging.Picture{}, apierror.InvalidQuery.New("%q needs libvips, and this server runs the %s engine. Install libvips.", name, engine.Name())
		}
	}
	source, err := imaging.Inspect(ctx, input, recipe, p.limits)
	if err != nil {
		return imaging.Picture{}, err
	}
	return p.renderOn(ctx, engine, source, recipe, reserve)
}

func (p *Pipeline) renderOn(ctx context.Context, engine imaging.Engine, source *imaging.Source, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Picture, error) {
	kept := image.Rectangle{Max: source.Size}
	if trimmer, ok := engine.(imaging.Trimmer); ok && recipe.Trim != nil {
		bounds, err := trimmer.Bounds(ctx, source, *recipe.Trim)
		if err != nil {
			return imaging.Picture{}, imaging.AsDecodeError(err)
		}
		// A picture that is all border is left as it is.
		if bounds = bounds.Intersect(kept); !bounds.Empty() {
			kept = bounds
		}
	}
	plan, err := p.plan(engine, source, recipe, kept)
	if err != nil {
		return imaging.Picture{}, err
	}
	if err := reserve(ctx, engine.Memory(source, plan)); err != nil {
		return imaging.Picture{}, err
	}
	data, err := engine.Render(ctx, source, plan)
	return imaging.Picture{Data: data, Format: plan.Output.Format}, imaging.AsDecodeError(err)
}
