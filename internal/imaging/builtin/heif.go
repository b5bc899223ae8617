package builtin

import (
	"image"

	"github.com/gen2brain/avif"
	"github.com/gen2brain/heic"

	"filedock/internal/imaging"
)

func decodeHEIF(source *imaging.Source, frames int) (*animation, error) {
	if source.Format == imaging.HEIC {
		picture, err := heic.Decode(source.Reader())
		return &animation{frames: []image.Image{picture}}, err
	}
	picture, err := avif.Decode(source.Reader())
	if err != nil {
		return nil, err
	}
	// The AVIF decoder neither crops nor orients.
	stored := source.HEIF.Embedded.Size(source.Size)
	corner := picture.Bounds().Size().Sub(stored).Div(2)
	return &animation{frames: []image.Image{orient(copyOf(picture, image.Rectangle{corner, corner.Add(stored)}), source.HEIF.Embedded)}}, nil
}
