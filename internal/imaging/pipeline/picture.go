package pipeline

import (
	"context"
	"errors"
	"image"
	"slices"
	"syscall"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// renderPicture tries each engine's decoder in turn, and then ffmpeg.
func (p *Pipeline) renderPicture(ctx context.Context, input imaging.Input, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Picture, error) {
	if name := missingOperation(p.engines[0], recipe); name != "" {
		return imaging.Picture{}, apierror.InvalidQuery.New("%q needs libvips, and this server runs the %s engine. Install libvips.", name, p.engines[0].Name())
	}
	source, err := imaging.Inspect(ctx, input, recipe, p.limits)
	if err != nil {
		return imaging.Picture{}, err
	}
	t := &pictureTask{Pipeline: p, input: input, source: source, recipe: recipe, reserveMemory: reserve}
	var firstRefusal error
	for _, attempt := range t.attempts() {
		picture, err := attempt(ctx)
		switch {
		case err == nil:
			return picture, nil
		case ctx.Err() != nil:
			return imaging.Picture{}, ctx.Err()
		case t.reserveErr != nil:
			return imaging.Picture{}, t.reserveErr
		case errors.Is(err, syscall.ENOMEM):
			return imaging.Picture{}, apierror.IllegalTransformation.New("The picture needs more memory than it may use (ASSETS_TRANSFORM_MAX_MEMORY).").Because(err)
		case isAPIError(err):
			return imaging.Picture{}, err
		case firstRefusal == nil:
			firstRefusal = err
		}
	}
	return imaging.Picture{}, imaging.AsDecodeError(firstRefusal)
}

// isAPIError tells an error that no other decoder would avoid, such as a limit, from
// a decoder's refusal.
func isAPIError(err error) bool {
	_, is := errors.AsType[*apierror.Error](err)
	return is
}

// missingOperation returns one that the recipe uses and the engine does not have, or "".
func missingOperation(engine imaging.Engine, recipe *imaging.Recipe) string {
	if at := slices.IndexFunc(recipe.Uses(), engine.Lacks); at >= 0 {
		return recipe.Uses()[at]
	}
	return ""
}

// pictureTask is what the attempts at one picture share.
type pictureTask struct {
	*Pipeline
	input  imaging.Input
	source *imaging.Source
	recipe *imaging.Recipe

	reserveMemory imaging.Reserve
	// reserveErr is kept apart, so that no decoder can pass it off as its own failure.
	reserveErr error
}

type pictureAttempt func(context.Context) (imaging.Picture, error)

func (t *pictureTask) attempts() (attempts []pictureAttempt) {
	engines := t.engines
	// The built-in engine has no decoder for these, and would only ask for libvips.
	if format := t.source.Format; format == imaging.SVG || format == imaging.JXL {
		engines = engines[:1]
	}
	for i, engine := range engines {
		attempts = append(attempts, func(ctx context.Context) (imaging.Picture, error) {
			if missingOperation(engine, t.recipe) != "" {
				return t.renderDecodedBy(ctx, engine)
			}
			// Masters come only from the engine that will read them.
			if i == 0 {
				if picture, err := t.renderThroughMaster(ctx, engine); !errors.Is(err, errNoMaster) {
					return picture, err
				}
			}
			return t.renderOn(ctx, engine, t.source, t.recipe)
		})
	}
	return append(attempts, t.renderDecodedByFFmpeg)
}

func (t *pictureTask) reserve(ctx context.Context, bytes int64) error {
	t.reserveErr = t.reserveMemory(ctx, bytes)
	return t.reserveErr
}

func (t *pictureTask) renderOn(ctx context.Context, engine imaging.Engine, source *imaging.Source, recipe *imaging.Recipe) (imaging.Picture, error) {
	kept, err := t.trim(ctx, engine, source, recipe)
	if err != nil {
		return imaging.Picture{}, err
	}
	plan, err := t.plan(engine, source, recipe, kept)
	if err != nil {
		return imaging.Picture{}, err
	}
	return t.run(ctx, engine, source, plan)
}

func (t *pictureTask) run(ctx context.Context, engine imaging.Engine, source *imaging.Source, plan imaging.Plan) (imaging.Picture, error) {
	if err := t.reserve(ctx, decodingMemory(engine, source, plan)); err != nil {
		return imaging.Picture{}, err
	}
	data, err := engine.Render(ctx, source, plan)
	return imaging.Picture{Data: data, Format: plan.Output.Format}, err
}

// decodingMemory counts all of a HEIC or AVIF picture, however little of it is shown.
func decodingMemory(engine imaging.Engine, source *imaging.Source, plan imaging.Plan) int64 {
	whole := *source
	if picture := source.HEIF.Picture; picture != nil {
		whole.Size = picture.Size()
	}
	return engine.Memory(&whole, plan)
}

// trim returns the area of the source to keep.
func (t *pictureTask) trim(ctx context.Context, engine imaging.Engine, source *imaging.Source, recipe *imaging.Recipe) (image.Rectangle, error) {
	whole := image.Rectangle{Max: source.Size}
	trimmer, ok := engine.(imaging.Trimmer)
	if !ok || recipe.Trim == nil {
		return whole, nil
	}
	// Finding the borders holds the whole first frame, beside what loading it takes.
	load := imaging.Plan{Shrink: 1, Frames: 1, Steps: []imaging.Step{imaging.ToSRGB{}}}
	if err := t.reserve(ctx, decodingMemory(engine, source, load)+4*int64(source.Size.X)*int64(source.Size.Y)); err != nil {
		return whole, err
	}
	bounds, err := trimmer.Bounds(ctx, source, *recipe.Trim)
	// A picture that is all border is left as it is.
	if bounds = bounds.Intersect(whole); bounds.Empty() {
		return whole, err
	}
	return bounds, err
}
