package pipeline

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"slices"

	"filedock/internal/imaging"
	"filedock/internal/imaging/preview"
)

// renderDecodedBy uses an engine only to decode, since it does not have all the
// recipe's operations. The first engine gets the picture as a lossless file.
func (t *pictureTask) renderDecodedBy(ctx context.Context, decoder imaging.Engine) (imaging.Picture, error) {
	recipe, frames, err := t.recipeForCopy()
	if err != nil {
		return imaging.Picture{}, err
	}
	lossless := &imaging.Recipe{Format: imaging.PNG, Tuning: map[imaging.Format]map[string]string{
		imaging.PNG: {"compressionLevel": "1"}, imaging.WebP: {"lossless": "true", "effort": "0"},
	}}
	if frames > 1 {
		lossless.Format = imaging.WebP
	}
	// The copy is not a result, and the limits on sources have already bounded it.
	limits := t.limits
	limits.MaxOutputPixels = math.MaxInt
	plan, err := lossless.Plan(t.source, image.Rectangle{Max: t.source.Size}, limits)
	if err != nil {
		return imaging.Picture{}, err
	}
	decoded, err := t.run(ctx, decoder, t.source, plan)
	if err != nil {
		return imaging.Picture{}, err
	}
	file, err := imaging.CopyToTempFile(bytes.NewReader(decoded.Data))
	if err != nil {
		return imaging.Picture{}, err
	}
	defer file.File.Close()
	copied, err := imaging.Inspect(ctx, file, recipe, t.limits)
	if err != nil {
		return imaging.Picture{}, err
	}
	return t.renderOn(ctx, t.engines[0], copied, recipe)
}

var errNotForFFmpeg = errors.New("ffmpeg would not give the whole picture")

func (t *pictureTask) renderDecodedByFFmpeg(ctx context.Context) (imaging.Picture, error) {
	recipe, frames, err := t.recipeForCopy()
	if err != nil {
		return imaging.Picture{}, err
	}
	if frames > 1 || !suitsFFmpeg(t.source) {
		return imaging.Picture{}, errNotForFFmpeg
	}
	input, isHEIF := t.input, t.source.HEIF.Picture != nil
	if isHEIF {
		if input, err = t.source.HEIF.PlainFile(); err != nil {
			return imaging.Picture{}, err
		}
		defer input.File.Close()
	}
	file, err := preview.Decode(ctx, input, t.reserve)
	if err != nil {
		// That ffmpeg is missing or failed is only one more refusal, so the error loses its kind.
		return imaging.Picture{}, errors.New(err.Error())
	}
	defer file.File.Close()
	copied, err := imaging.Inspect(ctx, file, recipe, t.limits)
	if err != nil {
		return imaging.Picture{}, err
	}
	if isHEIF {
		copied.Orientation = t.source.Orientation
	}
	if copied.Orientation.Size(copied.Size) != t.source.Orientation.Size(t.source.Size) {
		return imaging.Picture{}, errNotForFFmpeg
	}
	return t.renderOn(ctx, t.engines[0], copied, recipe)
}

// suitsFFmpeg is false for a HEIC or AVIF that is more than one whole coded
// picture, since ffmpeg would give a part of it or lose its alpha.
func suitsFFmpeg(source *imaging.Source) bool {
	if picture := source.HEIF.Picture; picture != nil {
		return picture.Alpha == nil && len(picture.Inputs) == 0 && source.Size == picture.Size()
	}
	return source.HEIF.Err == nil
}

// recipeForCopy returns the recipe for a decoded copy of the source, which gives the
// format that the source itself would. It also returns how many frames that keeps.
func (t *pictureTask) recipeForCopy() (*imaging.Recipe, int, error) {
	recipe, corner := *t.recipe, image.Rect(0, 0, 1, 1)
	plan, err := (&imaging.Recipe{Format: recipe.Format, Auto: recipe.Auto}).Plan(t.source, corner, t.limits)
	if recipe.Auto {
		recipe.Accepts = append(slices.Clone(recipe.Accepts), plan.Output.Format)
	} else {
		recipe.Format = plan.Output.Format
	}
	return &recipe, plan.Frames, err
}
