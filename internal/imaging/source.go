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
	// maxSourceSize is above an uncompressed TIFF at the default pixel limit.
	maxSourceSize = config.Size(1 << 30)
	maxFrames     = 5000
)

// Opener opens a stored picture.
type Opener func(context.Context) (storage.Object, error)

// asFile gives a local object's own file, and spools any other to a nameless
// one, so that a decoder can seek without the picture being held in memory.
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

// inspect reads the headers. Nothing has been decoded when it refuses.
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

// countGIFFrames stops at damage, as decoders do, and just past maxFrames.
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
		// A label or a code size, and then sub-blocks. A failure shows at the next read.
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
		// So many other chunks can only be meant to hide frames.
		if string(head[:4]) == "ANMF" || chunks > maxFrames {
			frames++
		}
		offset += 8 + (int64(binary.LittleEndian.Uint32(head[4:]))+1)&^1
	}
	return frames
}
