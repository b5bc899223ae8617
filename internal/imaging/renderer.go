package imaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"runtime"
	"sync/atomic"

	"filedock/internal/apierror"
	"filedock/internal/config"
)

// Renderer runs recipes on an engine, a few at a time.
type Renderer struct {
	*Parser
	engine  Engine
	workers chan struct{}
	waiting atomic.Int64
}

// NewRenderer returns an error if a preset in the settings is invalid.
func NewRenderer(engine Engine, settings config.Transforms) (*Renderer, error) {
	parser, err := NewParser(settings)
	if err != nil {
		return nil, err
	}
	return &Renderer{Parser: parser, engine: engine, workers: make(chan struct{}, cmp.Or(settings.MaxConcurrent, runtime.GOMAXPROCS(0)))}, nil
}

// Engine returns the engine's name.
func (r *Renderer) Engine() string { return r.engine.Name() }

// Picture is an encoded result.
type Picture struct {
	Data   []byte
	Format Format
}

// Render applies a recipe to the picture that open returns. It calls open only
// once a worker is free, so that queued requests hold no object open.
func (r *Renderer) Render(ctx context.Context, recipe *Recipe, open Opener) (Picture, error) {
	for _, name := range recipe.Uses() {
		if r.engine.Lacks(name) {
			return Picture{}, invalid("%q needs libvips, and this server runs the %s engine. Install libvips and run make build.", name, r.engine.Name())
		}
	}
	if err := r.acquireWorker(ctx); err != nil {
		return Picture{}, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, r.settings.Timeout,
		apierror.Unavailable.New("The transformation ran past the limit of %v (ASSETS_TRANSFORM_TIMEOUT).", r.settings.Timeout))
	defer cancel()

	// A decoder cannot always be interrupted, so it runs in its own goroutine.
	// Render then still returns at the timeout, but the worker is not released until
	// the decoder finishes.
	var picture Picture
	done := make(chan error, 1)
	go func() {
		defer func() { <-r.workers }()
		defer func() {
			if cause := recover(); cause != nil {
				done <- asDecodeError(fmt.Errorf("panic: %v", cause))
			}
		}()
		var err error
		picture, err = r.render(ctx, recipe, open)
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		return picture, err
	case <-ctx.Done():
		return Picture{}, context.Cause(ctx)
	}
}

func (r *Renderer) acquireWorker(ctx context.Context) error {
	select {
	case r.workers <- struct{}{}:
		return nil
	default:
	}
	defer r.waiting.Add(-1)
	if r.waiting.Add(1) > int64(r.settings.MaxQueue) {
		return apierror.Unavailable.New("%d transformations are waiting already (ASSETS_TRANSFORM_MAX_QUEUE). Try again shortly.", r.settings.MaxQueue)
	}
	select {
	case r.workers <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Renderer) render(ctx context.Context, recipe *Recipe, open Opener) (Picture, error) {
	object, err := open(ctx)
	if err != nil {
		return Picture{}, err
	}
	defer object.Close()
	if object.Size() > int64(maxSourceSize) {
		return Picture{}, apierror.IllegalTransformation.New("The file is larger than the limit of %s for transformations.", maxSourceSize)
	}
	file, spooled, err := asFile(object)
	if err != nil {
		return Picture{}, apierror.Default(err, apierror.Unavailable.New("The picture could not be fetched from storage. Try again later."))
	} else if spooled {
		defer file.Close()
	}
	source, err := inspect(ctx, file, object.Size(), r.settings)
	if err != nil {
		return Picture{}, err
	}
	plan, err := r.plan(ctx, recipe, source)
	if err != nil {
		return Picture{}, err
	}
	data, err := r.engine.Render(ctx, source, plan)
	return Picture{data, plan.Output.Format}, asDecodeError(err)
}

func (r *Renderer) plan(ctx context.Context, recipe *Recipe, source *Source) (Plan, error) {
	if pixels := source.Size.X * source.Size.Y * source.Frames; pixels > r.settings.MaxSourcePixels || source.Frames > maxFrames {
		return Plan{}, apierror.IllegalTransformation.New(
			"The picture has %d pixels in %d frames, past the limit of %d pixels (ASSETS_TRANSFORM_MAX_SOURCE_PIXELS) or %d frames.",
			pixels, source.Frames, r.settings.MaxSourcePixels, maxFrames)
	}
	kept := image.Rectangle{Max: source.Size}
	if trimmer, ok := r.engine.(Trimmer); ok && recipe.Trim != nil {
		bounds, err := trimmer.Bounds(ctx, source, *recipe.Trim)
		if err != nil {
			return Plan{}, asDecodeError(err)
		}
		// A picture that is all border is left as it is.
		if bounds = bounds.Intersect(kept); !bounds.Empty() {
			kept = bounds
		}
	}
	plan, err := recipe.plan(source, kept)
	if err != nil {
		return Plan{}, err
	}
	if plan.largest > r.settings.MaxOutputPixels/plan.Frames {
		return Plan{}, apierror.IllegalTransformation.New(
			"The result, or a step towards it, would be past the limit of %d pixels (ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS).", r.settings.MaxOutputPixels)
	}
	if limit := cmp.Or(maxSideByFormat[plan.Output.Format], maxSide); max(plan.size.X, plan.size.Y) > limit {
		return Plan{}, apierror.IllegalTransformation.New("The result would be past the limit of %d pixels a side for %s.", limit, plan.Output.Format)
	}
	return plan, nil
}

var maxSideByFormat = map[Format]int{WebP: 16_383, AVIF: 16_384}

// asDecodeError reports an engine's error as a problem with the picture. It passes
// nil, cancellation and API errors through unchanged.
func asDecodeError(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return apierror.Default(err, apierror.IllegalTransformation.New("The picture is damaged, or does not suit this transformation: %.200v.", err))
}
