package imaging

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"io"
	"os"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging/codec"
	"filedock/internal/imaging/raster"
	"filedock/metadata"
)

const maxFrames = 5000

// Source is a picture whose headers have been read and found within the limits.
type Source struct {
	File   *os.File
	Length int64
	// Format is detected from the bytes. An engine uses only that format's loader.
	Format Format
	// Size is the size of the picture as an engine loads it, and Orientation is what
	// must then be applied to make it upright.
	Size        image.Point
	Orientation Orientation
	HEIF        HEIF
	Frames      int
	Coding      Coding
	// APNG is set if a PNG's pixels are to come from its frames. Otherwise they come
	// from its default image, which need not be one of them.
	APNG bool
	// Stated is the size that an SVG gives itself, or zero if it gives none.
	Stated image.Point
	// Profile is the ICC profile, or nil if there is none or it is sRGB.
	Profile []byte
	// Pixels, if set, is the picture already decoded, and File is not read.
	Pixels *raster.RGB
}

// Inspect reads the headers and checks the format and dimensions, so that an
// unsuitable picture is rejected before any decoding.
func Inspect(ctx context.Context, input Input, recipe *Recipe, limits config.Transforms) (*Source, error) {
	file, length := input.File, input.Size
	info, err := metadata.Extract(ctx, file, length)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	source := &Source{File: file, Length: length, Format: formatsByType[info.Format], Frames: 1, Orientation: exifOrientations[info.Orientation]}
	if source.Format == "" && recipe.Preview != nil {
		source.Format = previewFormatsByType[info.Format]
	}
	if source.Format == "" || info.Width == 0 && source.Format != SVG {
		return nil, apierror.IllegalTransformation.New("The file's bytes are not a JPEG, PNG, WebP, GIF, TIFF, AVIF, HEIC or BMP picture.").Because(err)
	}
	if source.Format == JXL {
		// A JPEG XL decoder turns the picture upright itself.
		source.Orientation = Orientation{}
	}
	source.Size = source.Orientation.Size(image.Pt(info.Width, info.Height))
	if source.Format == HEIC || source.Format == AVIF {
		source.inspectHEIF(info)
	}
	if !bytes.HasPrefix(info.Sections["icc"]["description"], []byte(`"sRGB`)) {
		source.Profile = info.Profile
	}
	switch {
	case source.Format == SVG:
		if err := source.inspectSVG(limits.MaxDimension); err != nil {
			return nil, err
		}
	case max(info.Width, info.Height) > limits.MaxDimension:
		return nil, apierror.IllegalTransformation.New("The picture is %d×%d, past the limit of %d pixels a side (ASSETS_TRANSFORM_IMAGE_MAX_DIMENSION).",
			info.Width, info.Height, limits.MaxDimension)
	case source.Format == GIF:
		source.Frames = max(1, countGIFFrames(bufio.NewReader(source.Reader())))
	case source.Format == WebP:
		source.Frames = max(1, countWebPFrames(file))
	case source.Format == PNG && (recipe.Preview != nil || recipe.Format == "" || recipe.Format == PNG || recipe.Format.Animates()):
		frames := codec.CountPNGFrames(source.Reader(), maxFrames)
		source.Frames, source.APNG = max(1, frames), frames > 0
	}
	source.Coding = source.readCoding()
	if recipe.Preview != nil {
		source.Frames = 1
	}
	if pixels := source.Size.X * source.Size.Y * source.Frames; pixels > limits.MaxSourcePixels || source.Frames > maxFrames {
		return nil, apierror.IllegalTransformation.New(
			"The picture has %d pixels in %d frames, past the limit of %d pixels (ASSETS_TRANSFORM_MAX_SOURCE_PIXELS) or %d frames.",
			pixels, source.Frames, limits.MaxSourcePixels, maxFrames)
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
