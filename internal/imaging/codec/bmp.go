// Package codec reads and writes the formats that neither engine's own libraries
// cover: every common coding of BMP, and animated PNG. Both engines use it, so it
// runs only in workers.
package codec

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"slices"

	"github.com/jsummers/gobmp"
	"golang.org/x/image/bmp"
)

// ErrSizeMismatch means that a decoder finds a larger picture than the one whose
// size was checked against the limits.
var ErrSizeMismatch = errors.New("its headers disagree about its size")

// The offsets of a BMP's fields.
const (
	bmpPixelsAt    = 10
	bmpHeaderSize  = 14
	bmpDepth       = 28
	bmpCompression = 30
	bmpMasksEnd    = 70
)

// The values of the compression field that need more than gobmp.
const (
	bmpPlain       = 0
	bmpFields      = 3
	bmpJPEG        = 4
	bmpPNG         = 5
	bmpAlphaFields = 6
)

// DecodeBMP decodes a BMP whose header gives this size.
func DecodeBMP(file *io.SectionReader, size image.Point) (image.Image, error) {
	head := make([]byte, bmpMasksEnd)
	length, err := file.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	field := func(at int) uint32 { return binary.LittleEndian.Uint32(head[at:]) }
	from := func(offset int64) io.Reader {
		return bufio.NewReader(io.NewSectionReader(file, offset, file.Size()-offset))
	}
	headerSize, compression, depth := field(bmpHeaderSize), field(bmpCompression), head[bmpDepth]
	// OS/2's headers have no compression field, or give its values other meanings.
	if slices.Contains([]uint32{40, 52, 56, 108, 124}, headerSize) {
		switch {
		case compression == bmpJPEG:
			return decodeEmbedded(from, int64(field(bmpPixelsAt)), size, jpeg.DecodeConfig, jpeg.Decode)
		case compression == bmpPNG:
			return decodeEmbedded(from, int64(field(bmpPixelsAt)), size, png.DecodeConfig, png.Decode)
		case compression == bmpAlphaFields:
			// The four masks follow a short header, just where a 56-byte one holds them.
			head[bmpHeaderSize], head[bmpCompression] = byte(max(headerSize, 56)), bmpFields
		case compression == bmpPlain && depth >= 8:
			// This decoder is faster, has no limit on a side, and reads the fourth byte as
			// alpha under a long header. It refuses some valid layouts, though.
			if picture, err := bmp.Decode(from(0)); err == nil {
				return opaqueIfInvisible(picture), nil
			}
		}
	}
	picture, err := gobmp.Decode(io.MultiReader(bytes.NewReader(head[:length]), from(int64(length))))
	return opaqueIfInvisible(picture), err
}

func decodeEmbedded(from func(int64) io.Reader, offset int64, size image.Point,
	header func(io.Reader) (image.Config, error), pixels func(io.Reader) (image.Image, error),
) (image.Image, error) {
	config, err := header(from(offset))
	if err != nil {
		return nil, err
	}
	if image.Pt(config.Width, config.Height) != size {
		return nil, ErrSizeMismatch
	}
	return pixels(from(offset))
}

// opaqueIfInvisible ignores an alpha channel that is zero everywhere, as browsers
// do. Many programs declare the channel and never fill it in.
func opaqueIfInvisible(picture image.Image) image.Image {
	pixels, ok := picture.(*image.NRGBA)
	if !ok {
		return picture
	}
	for i := 3; i < len(pixels.Pix); i += 4 {
		if pixels.Pix[i] != 0 {
			return picture
		}
	}
	for i := 3; i < len(pixels.Pix); i += 4 {
		pixels.Pix[i] = 255
	}
	return picture
}
