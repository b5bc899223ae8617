package vips

import (
	"errors"

	"filedock/internal/imaging"
)

// loadHEIF loads a still picture, or the first frame of a sequence.
func (r *render) loadHEIF(source *imaging.Source, _ int) picture {
	// The next decoder gets such a picture, because libheif would leave it washed out.
	if still := source.HEIF.Picture; still != nil && still.IsMonochrome() && still.Colour().Limited {
		r.fail(errors.New("libvips could not read grey in video range"))
		return picture{render: r}
	}
	plain, err := source.HEIF.PlainFile()
	if err != nil {
		r.fail(err)
		return picture{render: r}
	}
	// libvips reads through a descriptor of its own.
	defer plain.File.Close()
	loaded := r.make("heifload_source", args{"source": r.source(plain.File), "access": "sequential"})
	if loaded.size() != source.HEIF.Picture.Size() {
		r.fail(errors.New("its headers disagree about its size"))
	}
	if source.HEIF.Area.Size() != loaded.size() {
		loaded = loaded.crop(source.HEIF.Area)
	}
	if source.HEIF.Picture.Premultiplied && loaded.hasAlpha() {
		loaded = loaded.then("unpremultiply", nil).then("cast", args{"format": map[bool]string{false: "uchar", true: "ushort"}[loaded.is16Bit()]})
	}
	return loaded
}
