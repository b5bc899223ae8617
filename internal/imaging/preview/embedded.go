package preview

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/tools/embedded"
	"filedock/metadata"
)

// maxEmbeddedSize limits the temporary copy of a picture that is inside another file.
const maxEmbeddedSize = 128 << 20

// IsRAW reports whether a file that has a picture's type is really a RAW photo.
// Most RAW formats start like TIFF, and may have been stored with that type.
func IsRAW(ctx context.Context, input imaging.Input) bool {
	var mark [2]byte
	if _, err := input.File.ReadAt(mark[:], 0); err != nil || !slices.Contains([]string{"II", "MM"}, string(mark[:])) {
		return false
	}
	// If reading fails, it fails again when the file is decoded, and is reported then.
	info, _ := metadata.Extract(ctx, input.File, input.Size)
	return imaging.KindOf(info.Format) == imaging.KindRAW
}

// embeddedPicture returns an audio file's cover art, or the largest JPEG inside a RAW photo.
func embeddedPicture(ctx context.Context, input imaging.Input, kind imaging.Kind) (imaging.Input, error) {
	search := &embedded.Search{ReaderAt: input.File}
	_, err := metadata.Extract(ctx, search, input.Size)
	switch {
	case ctx.Err() != nil:
		return imaging.Input{}, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		// The search was cut short, so the answer could be wrong.
		return imaging.Input{}, err
	case search.Found.Contents != nil:
		return copyEmbedded(search.Found)
	case kind == imaging.KindAudio:
		return imaging.Input{}, apierror.IllegalTransformation.New("This audio file has no cover art.").Because(err)
	}
	return imaging.Input{}, apierror.IllegalTransformation.New("This RAW photo has no preview picture inside.").Because(err)
}

func copyEmbedded(picture embedded.Picture) (imaging.Input, error) {
	contents := picture.Contents
	if picture.Orientation > 1 {
		if _, err := io.CopyN(io.Discard, contents, int64(len(startOfJPEG))); err != nil {
			return imaging.Input{}, err
		}
		contents = io.MultiReader(bytes.NewReader(startWithOrientation(picture.Orientation)), contents)
	}
	file, err := imaging.TempFile()
	if err != nil {
		return imaging.Input{}, err
	}
	size, err := io.Copy(file, io.LimitReader(contents, maxEmbeddedSize+1))
	if size > maxEmbeddedSize {
		err = apierror.IllegalTransformation.New("The picture inside this file is past the limit of %d MiB.", maxEmbeddedSize>>20)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		// The file is being thrown away.
		_ = file.Close()
		return imaging.Input{}, err
	}
	return imaging.Input{File: file, Size: size}, nil
}

const startOfJPEG = "\xFF\xD8"

// startWithOrientation returns the start of a JPEG with an EXIF segment that holds
// only an orientation. Coming first, it overrides any EXIF that the JPEG has.
func startWithOrientation(orientation int) []byte {
	const (
		segment   = "\xFF\xE1\x00\x22Exif\x00\x00"
		directory = "MM\x00*\x00\x00\x00\x08\x00\x01"  // big-endian, with one entry
		entry     = "\x01\x12\x00\x03\x00\x00\x00\x01" // Orientation: one 16-bit number
	)
	// The value is padded to four bytes, and no directory follows.
	return append([]byte(startOfJPEG+segment+directory+entry), 0, byte(orientation), 0, 0, 0, 0, 0, 0)
}
