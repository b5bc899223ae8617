// Package preview gets a still picture out of a file that is not a picture, and asks
// outside tools about such files. It runs only in a worker, and reads nothing but
// the one file that it is given, and the system's fonts.
package preview

import (
	"context"
	"errors"
	"strings"
	"sync"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// Still returns a picture file that shows the input. The caller closes it. The
// recipe says which frame or page is wanted, and how large.
//
// If a page is drawn larger than its nominal size, Still sets the recipe's
// coordinates to match. So pass a shallow copy, and apply that to the picture.
func Still(ctx context.Context, input imaging.Input, kind imaging.Kind, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Input, error) {
	var wanted imaging.Preview
	if recipe.Preview != nil {
		wanted = *recipe.Preview
	}
	switch kind {
	case imaging.KindVideo:
		return videoStill(ctx, input, wanted.Time, reserve)
	case imaging.KindPDF:
		return pdfStill(ctx, input, max(1, wanted.Page), recipe, reserve)
	case imaging.KindAudio:
		return coverArt(ctx, input, reserve)
	case imaging.KindRAW:
		return embeddedPicture(ctx, input, kind)
	}
	return imaging.Input{}, apierror.IllegalTransformation.New("This file has no preview.")
}

// coverArt falls back on ffmpeg, which finds the art in more formats, such as WMA.
func coverArt(ctx context.Context, input imaging.Input, reserve imaging.Reserve) (imaging.Input, error) {
	if input.File == nil {
		return videoStill(ctx, input, nil, reserve)
	}
	art, err := embeddedPicture(ctx, input, imaging.KindAudio)
	if errors.Is(err, apierror.IllegalTransformation) {
		if still, err := videoStill(ctx, input, nil, reserve); !errors.Is(err, apierror.IllegalTransformation) {
			return still, err
		}
	}
	return art, err
}

// Probe returns what ffprobe or the PDF library says about a file of this kind. The
// kind is "" for a file of unknown type. The Facts are empty if ffprobe is missing,
// or if the file cannot be understood.
func Probe(ctx context.Context, input imaging.Input, kind imaging.Kind, reserve imaging.Reserve) (imaging.Facts, error) {
	switch kind {
	case imaging.KindPDF:
		return pdfFacts(ctx, input, reserve)
	case imaging.KindVideo, imaging.KindAudio, "":
		return mediaFacts(ctx, input, kind, reserve)
	}
	return imaging.Facts{}, nil
}

// AddCapabilities adds the previews and tools that this machine has.
func AddCapabilities(ctx context.Context, found *imaging.Capabilities) {
	tools := []string{ffmpeg, ffprobe}
	failures := make([]error, len(tools))
	var checks sync.WaitGroup
	for i, tool := range tools {
		checks.Go(func() { failures[i] = command(ctx, tool, "-version").Run() })
	}
	checks.Wait()

	var missing []string
	for i, tool := range tools {
		if failures[i] == nil {
			found.Tools = append(found.Tools, tool)
		} else {
			missing = append(missing, tool)
		}
	}
	if len(missing) == 0 {
		found.Previews = append(found.Previews, imaging.KindVideo)
	} else {
		found.Advice = append(found.Advice, "Could not run "+strings.Join(missing, " or ")+
			". Install ffmpeg for previews of videos, and for the size and duration of less common audio and video formats.")
	}
	found.Previews = append(found.Previews, imaging.KindPDF, imaging.KindAudio, imaging.KindRAW)
}
