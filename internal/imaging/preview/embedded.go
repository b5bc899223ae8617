package preview

import (
	"context"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// embeddedPicture returns an audio file's cover art, or the largest JPEG inside a RAW photo.
func embeddedPicture(ctx context.Context, input imaging.Input, kind imaging.Kind) (imaging.Input, error) {
	return imaging.Input{}, apierror.IllegalTransformation.New("This file has no picture inside.")
}
