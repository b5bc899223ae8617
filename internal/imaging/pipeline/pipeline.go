// Package pipeline is the work of one worker: it reads a file's headers, plans the
// transformation, and runs it on an engine. It decodes users' files, so the server's
// own process must never call it.
package pipeline

import (
	"context"
	"slices"

	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/preview"
)

// Pipeline runs one task at a time.
type Pipeline struct {
	// engines are in the order in which they are tried.
	engines []imaging.Engine
	limits  config.Transforms
}

// New loads the engines that this machine has.
func New(limits config.Transforms) *Pipeline {
	return &Pipeline{engines: loadEngines(limits.Engine), limits: limits}
}

// Render applies a recipe to a file of this kind.
func (p *Pipeline) Render(ctx context.Context, input imaging.Input, kind imaging.Kind, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Picture, error) {
	if input.Master != nil {
		return p.renderFromMaster(ctx, input, recipe, reserve)
	}
	if kind == imaging.KindPicture && preview.IsRAW(ctx, input) {
		kind = imaging.KindRAW
	}
	if kind == imaging.KindPicture || kind == imaging.KindSVG || kind == imaging.KindJXL {
		return p.renderPicture(ctx, input, recipe, reserve)
	}
	forStill := *recipe
	if kind == imaging.KindVideo && recipe.Format == "" {
		// A frame arrives as PNG, but is a photo.
		if len(recipe.Accepts) == 0 {
			forStill.Format = imaging.JPEG
		} else {
			forStill.Accepts = append(slices.Clone(recipe.Accepts), imaging.JPEG)
		}
	}
	still, err := preview.Still(ctx, input, kind, &forStill, reserve)
	if err != nil {
		return imaging.Picture{}, err
	}
	defer still.File.Close()
	return p.renderPicture(ctx, still, &forStill, reserve)
}
