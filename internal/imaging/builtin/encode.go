package builtin

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"

	"github.com/gen2brain/avif"
	"github.com/gen2brain/webp"
	"golang.org/x/image/draw"
	"golang.org/x/image/tiff"

	"filedock/internal/imaging"
)

// EncodeStill encodes a picture that another engine has rendered.
func EncodeStill(picture image.Image, output imaging.Output) ([]byte, error) {
	return encode(&animation{frames: []image.Image{asRGBA(picture)}}, output)
}

func encode(result *animation, output imaging.Output) ([]byte, error) {
	var out bytes.Buffer
	var err error
	first, quality := result.frames[0], output.Integer("quality", 0)
	switch output.Format {
	case imaging.JPEG:
		// JPEG has no alpha. Encoding premultiplied colours puts the picture on black,
		// as libvips does.
		err = jpeg.Encode(&out, first, &jpeg.Options{Quality: quality})
	case imaging.PNG:
		levels := map[int]png.CompressionLevel{0: png.NoCompression, 1: png.BestSpeed, 9: png.BestCompression}
		err = (&png.Encoder{CompressionLevel: levels[output.Integer("compressionLevel", 6)]}).Encode(&out, first)
	case imaging.TIFF:
		err = tiff.Encode(&out, unpremultiplied(first), &tiff.Options{Compression: tiff.Deflate})
	case imaging.AVIF:
		err = avif.Encode(&out, first, avif.Options{Quality: quality, QualityAlpha: quality, Speed: 10 - output.Integer("effort", 0)})
	case imaging.GIF:
		err = encodeGIF(&out, result)
	default:
		err = encodeWebP(&out, result, webp.Options{Quality: min(quality, 99), Lossless: output.Tuning["lossless"] == "true", Method: output.Integer("effort", 4)})
	}
	return out.Bytes(), err
}

// unpremultiplied returns a copy of the picture with straight (non-premultiplied) alpha.
func unpremultiplied(picture image.Image) *image.NRGBA {
	pixels := image.NewNRGBA(picture.Bounds())
	draw.Draw(pixels, pixels.Rect, picture, image.Point{}, draw.Src)
	return pixels
}

func encodeGIF(out io.Writer, result *animation) error {
	encoded := &gif.GIF{LoopCount: result.plays - 1}
	if result.plays <= 1 {
		encoded.LoopCount = -result.plays
	}
	for i, frame := range result.frames {
		delay := 0
		if i < len(result.delays) {
			delay = result.delays[i] / 10
		}
		encoded.Image, encoded.Delay = append(encoded.Image, quantise(unpremultiplied(frame))), append(encoded.Delay, delay)
		encoded.Disposal = append(encoded.Disposal, gif.DisposalBackground)
	}
	return gif.EncodeAll(out, encoded)
}

// encodeWebP encodes a still or an animation. The encoder writes only stills, so
// each frame is encoded separately and then wrapped in animation chunks.
func encodeWebP(out io.Writer, result *animation, options webp.Options) error {
	if len(result.frames) == 1 {
		return webp.Encode(out, unpremultiplied(result.frames[0]), options)
	}
	const animatedWithAlpha, noBlending = 0x12, 0x02
	size := result.frames[0].Bounds().Size()
	extent := append(uint24(size.X-1), uint24(size.Y-1)...)
	body := appendChunk([]byte("WEBP"), "VP8X", []byte{animatedWithAlpha, 0, 0, 0}, extent)
	body = appendChunk(body, "ANIM", make([]byte, 4), uint24(result.plays)[:2])
	for i, frame := range result.frames {
		var still bytes.Buffer
		if err := webp.Encode(&still, unpremultiplied(frame), options); err != nil {
			return err
		}
		chunks := still.Bytes()[12:]
		if bytes.HasPrefix(chunks, []byte("VP8X")) {
			chunks = chunks[18:]
		}
		body = appendChunk(body, "ANMF", make([]byte, 6), extent, uint24(result.delays[i]), []byte{noBlending}, chunks)
	}
	_, err := out.Write(appendChunk(nil, "RIFF", body))
	return err
}

func uint24(n int) []byte { return []byte{byte(n), byte(n >> 8), byte(n >> 16)} }

// appendChunk appends a RIFF chunk. It adds no padding byte, because every
// caller's parts add up to an even length.
func appendChunk(dst []byte, name string, parts ...[]byte) []byte {
	contents := bytes.Join(parts, nil)
	return append(binary.LittleEndian.AppendUint32(append(dst, name...), uint32(len(contents))), contents...)
}
