package imaging

import (
	"errors"
	"image"
	"io"

	"filedock/internal/apierror"
	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/heif"
	"filedock/metadata"
)

// HEIF is what a HEIC or AVIF container says about its picture.
type HEIF struct {
	// Picture is nil if the container could not be read, and Err then says why.
	Picture *heif.Picture
	Err     error
	// Area is the part of the decoded picture that an engine keeps when it loads it.
	Area image.Rectangle
	// Colour describes the decoded RGB. It is sRGB if an ICC profile does that instead.
	Colour cicp.Colour
}

// inspectHEIF completes a HEIC or AVIF source.
func (s *Source) inspectHEIF(info metadata.Info) {
	picture, err := heif.Read(s.Reader())
	if err != nil {
		s.HEIF.Err = err
		return
	}
	area, turned := image.Rectangle{Max: picture.Size()}, Orientation{}
	for _, transform := range picture.Transforms {
		shown := turned.Size(area.Size())
		area = turned.inverse().apply(transform.Crop(shown), shown).Add(area.Min)
		turned = turned.then(Orientation{Mirror: transform.Mirror, Quarters: transform.Quarters})
	}
	s.HEIF, s.Size, s.Orientation = HEIF{Picture: picture, Area: area, Colour: cicp.SRGB}, area.Size(), turned
	if info.Profile == nil {
		s.HEIF.Colour = picture.Colour()
	}
}

// PlainFile returns a temporary file that holds only the picture, neither cropped nor
// turned. The caller closes it.
func (h HEIF) PlainFile() (Input, error) {
	if h.Err != nil {
		return Input{}, h.Err
	}
	plain, err := h.Picture.Plain()
	if err != nil {
		return Input{}, err
	}
	return CopyToTempFile(plain)
}

// CopyToTempFile returns a [TempFile] with these contents. The caller closes it.
func CopyToTempFile(contents io.Reader) (Input, error) {
	file, err := TempFile()
	if err != nil {
		return Input{}, noTempFile(err)
	}
	size, err := io.Copy(file, contents)
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return Input{}, noTempFile(errors.Join(err, file.Close()))
	}
	return Input{File: file, Size: size}, nil
}

// noTempFile keeps a full disk from being reported as a damaged picture.
func noTempFile(cause error) error {
	return apierror.Unavailable.New("The server could not write a temporary file for the picture.").Because(cause)
}
