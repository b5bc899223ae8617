package imaging

import (
	"cmp"
	"context"
	"errors"
	"image"

	"filedock/internal/apierror"
	"filedock/internal/config"
)

var maxSideByFormat = map[Format]int{WebP: 16_383, AVIF: 16_384}

// Plan returns the plan that applies the recipe to the kept area of a source, unless
// the result would be past a limit.
func (r *Recipe) Plan(source *Source, kept image.Rectangle, limits config.Transforms) (Plan, error) {
	plan, err := r.plan(source, kept)
	if err != nil {
		return Plan{}, err
	}
	if plan.largest > limits.MaxOutputPixels/plan.Frames {
		return Plan{}, apierror.IllegalTransformation.New(
			"The result, or a step towards it, would be past the limit of %d pixels (ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS).", limits.MaxOutputPixels)
	}
	if r.MaxSide > 0 && max(plan.size.X, plan.size.Y) > r.MaxSide {
		return Plan{}, apierror.IllegalTransformation.New(
			"The result would be %d×%d, past the limit of %d pixels a side (ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION).", plan.size.X, plan.size.Y, r.MaxSide)
	}
	if format := plan.Output.Format; !plan.fitsFormat() {
		return Plan{}, apierror.IllegalTransformation.New("The result would be past the limit of %d pixels a side for %s.", format.maxSide(), format)
	}
	return plan, nil
}

func (f Format) maxSide() int { return cmp.Or(maxSideByFormat[f], maxSide) }

func (p Plan) fitsFormat() bool { return max(p.size.X, p.size.Y) <= p.Output.Format.maxSide() }

// FramePixels returns the number of pixels in one frame of the result.
func (p Plan) FramePixels() int { return p.size.X * p.size.Y }

// AsDecodeError reports an engine's error as a problem with the picture. It passes
// nil, cancellation and API errors through unchanged.
func AsDecodeError(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return apierror.Default(err, apierror.IllegalTransformation.New("The picture is damaged, or does not suit this transformation: %.200v.", err))
}
