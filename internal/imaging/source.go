package imaging

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"os"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/metadata"
	"filedock/storage"
)

const (
	// maxSourceSize is larger than an uncompressed TIFF at the default pixel limit.
	maxSourceSize = config.Size(1 << 30)
	maxFrames     = 5000
)

// Opener opens a stored picture.
type Opener func(context.Context) (storage.Object, error)

// asFile returns a local object's own file. It copies any other object to an
// unlinked temp file and sets spooled, so that a decoder can seek without the
// picture being held in memory.
func asFile(object storage.Object) (file *os.File, spooled bool, err error) {
	if local, ok := object.(storage.LocalObject); ok {
		return local.OSFile(), false, nil
	}
	if file, err = os.CreateTemp("", "filedock-image-"); err != nil {
		return nil, false, err
	}
	if err = os.Remove(file.Name()); err == nil {
		_, err = io.Copy(file, object)
	}
	if err != nil {
		return nil, false, errors.Join(err, file.Close())
	}
	return file, true, nil
}

// inspect reads the headers and checks the format and dimensions, so that an
// unsuitable picture is rejected before any decoding.
func inspect(ctx context.Context, file *os.File, length int64, limits config.Transforms) (*Source, error) {
	info, err := metadata.Extract(ctx, file, length)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	source := &Source{File: file, Length: length, Format: formatsByType[info.Format], Frames: 1, Orientation: exifOrientations[info.Orientation]}
	if source.Format == "" || info.Width == 0 {
		return nil, apierror.IllegalTransformation.New("The file's bytes are not a JPEG, PNG, WebP, GIF, TIFF, AVIF, HEIC or BMP picture.").Because(err)
	}
	if source.Format == HEIC || source.Format == AVIF {
		source.Embedded, source.Orientation = source.Orientation, Orientation{}
	}
	source.Size = source.Orientation.Size(image.Pt(info.Width, info.Height))
	if !bytes.HasPrefix(info.Sections["icc"]["description"], []byte(`"sRGB`)) {
		source.Profile = info.Profile
	}
	switch {
	case max(info.Width, info.Height) > limits.MaxDimension:
		return nil, apierror.IllegalTransformation.New("The picture is %d×%d, past the limit of %d pixels a side (ASSETS_TRANSFORM_IMAGE_MAX_DIMENSION).",
			info.Width, info.Height, limits.MaxDimension)
	case source.Format == GIF:
		source.Frames = max(1, countGIFFrames(bufio.NewReader(source.Reader())))
	case source.Format == WebP:
		source.Frames = max(1, countWebPFrames(file))
	}
	return source, nil
}

// Reader returns the source's bytes from the start.
func (s *Source) Reader() *io.SectionReader { return io.NewSectionReader(s.File, 0, s.Length) }

// countGIFFrames stops counting at damaged data, as decoders do, or once the count
// exceeds maxFrames.
func countGIFFrames(r *bufio.Reader) (frames int) {
	skipWithPalette := func(length, flagsAt int) {
		if header, err := r.Peek(length); err == nil && header[flagsAt]&0x80 != 0 {
			length += 3 << (header[flagsAt]&7 + 1)
		}
		_, _ = r.Discard(length)
	}
	for skipWithPalette(13, 10); frames <= maxFrames; {
		switch introducer, _ := r.ReadByte(); introducer {
		case ',':
			frames++
			skipWithPalette(9, 8)
		case '!':
		default:
			return frames
		}
		// Skip an extension's label or a frame's LZW code size, and then the
		// sub-blocks. Errors are ignored here because the next read fails too.
		_, _ = r.Discard(1)
		for length, _ := r.ReadByte(); length > 0; length, _ = r.ReadByte() {
			_, _ = r.Discard(int(length))
		}
	}
	return frames
}

func countWebPFrames(file io.ReaderAt) (frames int) {
	var head [8]byte
	for offset, chunks := int64(12), 0; frames <= maxFrames; chunks++ {
		if _, err := file.ReadAt(head[:], offset); err != nil {
			break
		}
		// After maxFrames chunks, count every chunk as a frame. The only use for that
		// many other chunks is to hide frames from this count.
		if string(head[:4]) == "ANMF" || chunks > maxFrames {
			frames++
		}
		offset += 8 + (int64(binary.LittleEndian.Uint32(head[4:]))+1)&^1
	}
	return frames
}
