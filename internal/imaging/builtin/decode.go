package builtin

import (
	"bufio"
	"errors"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"

	libwebp "github.com/gen2brain/webp"
	"golang.org/x/image/bmp"
	"golang.org/x/image/draw"
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"

	"filedock/internal/imaging"
)

var decoders = map[imaging.Format]struct {
	header func(io.Reader) (image.Config, error)
	pixels func(io.Reader) (image.Image, error)
}{
	imaging.JPEG: {jpeg.DecodeConfig, jpeg.Decode},
	imaging.PNG:  {png.DecodeConfig, png.Decode},
	imaging.GIF:  {gif.DecodeConfig, gif.Decode},
	imaging.WebP: {webp.DecodeConfig, webp.Decode},
	imaging.TIFF: {tiff.DecodeConfig, tiff.Decode},
	imaging.BMP:  {bmp.DecodeConfig, bmp.Decode},
}

func decode(source *imaging.Source, frames int) (*animation, error) {
	if source.Format == imaging.HEIC || source.Format == imaging.AVIF {
		return decodeHEIF(source, frames)
	}
	decoder := decoders[source.Format]
	header, err := decoder.header(source.Reader())
	if err != nil {
		return nil, err
	}
	// The pixel limits were checked against the size that package metadata read.
	// Reject the file if the decoder sees a much larger one.
	if header.Width*header.Height > source.Size.X*source.Size.Y*11/10+1<<20 {
		return nil, errors.New("its headers disagree about its size")
	}
	var reader io.Reader = source.Reader()
	switch {
	case source.Format == imaging.GIF:
		return decodeGIF(source, frames)
	case source.Format == imaging.WebP && isAnimatedWebP(source):
		return decodeAnimatedWebP(source, frames)
	case source.Format == imaging.JPEG:
		reader = padTruncatedJPEG(reader, source.Size)
	}
	picture, err := decoder.pixels(reader)
	if err != nil {
		return nil, err
	}
	return &animation{frames: []image.Image{finishDecoding(picture, source)}}, nil
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// padTruncatedJPEG appends zeros and an end-of-image marker, so that a truncated
// JPEG still decodes. With a complete JPEG, the decoder stops before the padding.
func padTruncatedJPEG(file io.Reader, size image.Point) io.Reader {
	return io.MultiReader(file, io.LimitReader(zeros{}, int64(4*size.X*size.Y)+1024), strings.NewReader("\xFF\xD9"))
}

// finishDecoding does what the decoders leave out: it converts CMYK, and expands
// WebP's video range.
func finishDecoding(picture image.Image, source *imaging.Source) image.Image {
	switch pixels := picture.(type) {
	case *image.CMYK:
		return fromCMYK(pixels, source.Profile)
	case *image.YCbCr:
		if source.Format == imaging.WebP {
			stretchVideoRange(pixels)
		}
	case *image.NYCbCrA:
		stretchVideoRange(&pixels.YCbCr)
	}
	return picture
}

// stretchVideoRange converts WebP's levels of 16 to 235 to the full range that
// package image assumes.
func stretchVideoRange(picture *image.YCbCr) {
	for i, y := range picture.Y {
		picture.Y[i] = clampByte((float32(y) - 16) * 255 / 219)
	}
	for _, plane := range [][]uint8{picture.Cb, picture.Cr} {
		for i, c := range plane {
			plane[i] = clampByte((float32(c)-128)*255/224 + 128)
		}
	}
}

// The offsets of fields in an animated WebP without a profile.
const (
	webpFlags = 20
	webpLoops = 42
)

func isAnimatedWebP(source *imaging.Source) bool {
	var head [webpFlags + 1]byte
	_, err := source.File.ReadAt(head[:], 0)
	return err == nil && string(head[12:16]) == "VP8X" && head[webpFlags]&2 != 0
}

func decodeAnimatedWebP(source *imaging.Source, frames int) (*animation, error) {
	decoded, err := libwebp.DecodeAll(source.Reader())
	if err != nil {
		return nil, err
	}
	frames = min(frames, len(decoded.Image))
	result := &animation{frames: decoded.Image[:frames], delays: decoded.Delay[:frames]}
	var head [webpLoops + 2]byte
	if _, err := source.File.ReadAt(head[:], 0); err == nil && string(head[30:34]) == "ANIM" {
		result.plays = int(head[webpLoops]) | int(head[webpLoops+1])<<8
	}
	return result, nil
}

// decodeGIF composites a GIF's partial frames into full ones.
func decodeGIF(source *imaging.Source, frames int) (*animation, error) {
	decoded, err := gif.DecodeAll(bufio.NewReader(source.Reader()))
	if err != nil {
		return nil, err
	}
	result := &animation{plays: decoded.LoopCount + 1}
	if decoded.LoopCount <= 0 {
		result.plays = -decoded.LoopCount
	}
	canvas := image.NewRGBA(image.Rectangle{Max: source.Size})
	for i, patch := range decoded.Image[:min(frames, len(decoded.Image))] {
		frame := copyOf(canvas, canvas.Rect)
		draw.Draw(frame, patch.Rect, patch, patch.Rect.Min, draw.Over)
		result.frames, result.delays = append(result.frames, frame), append(result.delays, 10*decoded.Delay[i])
		if decoded.Disposal[i] != gif.DisposalPrevious {
			copy(canvas.Pix, frame.Pix)
		}
		if decoded.Disposal[i] == gif.DisposalBackground {
			draw.Draw(canvas, patch.Rect, image.Transparent, image.Point{}, draw.Src)
		}
	}
	return result, nil
}
