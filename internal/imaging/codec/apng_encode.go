package codec

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/png"
	"io"
	"slices"
)

// withAlpha makes package png write an alpha channel even for an opaque picture.
type withAlpha struct{ image.Image }

func (withAlpha) Opaque() bool { return false }

func isOpaque(picture image.Image) bool {
	known, ok := picture.(interface{ Opaque() bool })
	return ok && known.Opaque()
}

// oneBuffer lets all frames share a compressor, which is slow to allocate.
type oneBuffer struct{ buffer *png.EncoderBuffer }

func (o *oneBuffer) Get() *png.EncoderBuffer       { return o.buffer }
func (o *oneBuffer) Put(buffer *png.EncoderBuffer) { o.buffer = buffer }

// EncodeAPNG writes 8-bit colour frames of one size as an animated PNG. level is
// zlib's, from 0 to 9.
func EncodeAPNG(frames []image.Image, timing Timing, level int) ([]byte, error) {
	levels := map[int]png.CompressionLevel{0: png.NoCompression, 1: png.BestSpeed, 9: png.BestCompression}
	encoder := png.Encoder{CompressionLevel: levels[level], BufferPool: &oneBuffer{}}
	// All frames share one header, so either all have alpha or none has.
	anyAlpha := slices.ContainsFunc(frames, func(frame image.Image) bool { return !isOpaque(frame) })
	out, sequence := []byte(pngSignature), 0
	var still bytes.Buffer
	for i, frame := range frames {
		if anyAlpha && isOpaque(frame) {
			frame = withAlpha{frame}
		}
		still.Reset()
		if err := encoder.Encode(&still, frame); err != nil {
			return nil, err
		}
		var header, pixels []byte
		for chunk := range pngChunks(io.NewSectionReader(bytes.NewReader(still.Bytes()), 0, int64(still.Len()))) {
			if contents := still.Bytes()[chunk.offset:][:chunk.length]; chunk.name == "IHDR" {
				header = contents
			} else if chunk.name == "IDAT" {
				pixels = append(pixels, contents...)
			}
		}
		if i == 0 {
			out = appendPNGChunk(appendPNGChunk(out, "IHDR", header), "acTL", bigEndian(len(frames), timing.Plays))
		}
		// Each frame covers the canvas and replaces it, so offsets, dispose and blend are 0.
		out = appendPNGChunk(out, "fcTL", bigEndian(sequence), header[:8], bigEndian(0, 0), delayFraction(timing.Delays[i]), []byte{0, 0})
		if sequence++; i == 0 {
			out = appendPNGChunk(out, "IDAT", pixels)
			continue
		}
		out = appendPNGChunk(out, "fdAT", bigEndian(sequence), pixels)
		sequence++
	}
	return appendPNGChunk(out, "IEND"), nil
}

func delayFraction(milliseconds int) []byte {
	numerator, denominator := milliseconds, 1000
	if numerator > 0xFFFF {
		numerator, denominator = min(numerator/10, 0xFFFF), 100
	}
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, uint16(numerator)), uint16(denominator))
}
