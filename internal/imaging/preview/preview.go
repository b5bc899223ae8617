// Package preview gets a still picture out of a file that is not a picture, and asks
// outside tools about such files. It runs only in a worker, and reads nothing but
// the one file that it is given.
package preview

import (
	"context"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// Still returns a picture file that shows the input. The caller closes it. The
// recipe says which frame or page is wanted, and how large.
func Still(ctx context.Context, input imaging.Input, kind imaging.Kind, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Input, error) {
	if kind == imaging.KindAudio || kind == imaging.KindRAW {
		return embeddedPicture(ctx, input, kind)
	}
	return imaging.Input{}, apierror.IllegalTransformation.New("This file has no preview.")
}

// Probe returns what ffprobe or the PDF library says about a file of this kind.
func Probe(ctx context.Context, input imaging.Input, kind imaging.Kind, reserve imaging.Reserve) (imaging.Facts, error) {
	return imaging.Facts{}, nil
}

// AddCapabilities adds the previews and tools that this machine has.
func AddCapabilities(ctx context.Context, found *imaging.Capabilities) {}
