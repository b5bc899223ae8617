package builtin

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"image"
	"image/gif"
	"io"

	libwebp "github.com/gen2brain/webp"
	"golang.org/x/image/draw"

	"filedock/internal/imaging"
	"filedock/internal/imaging/codec"
)

func decodeAPNG(source *imaging.Source, frames int, steps transform) (*animation, error) {
	result := &animation{}
	timing, err := codec.DecodeAPNG(source.Reader(), source.Size, frames, func(canvas *image.NRGBA) error {
		frame, err := steps(copyOf(canvas, canvas.Rect))
		result.frames = append(result.frames, frame)
		return err
	})
	result.delays, result.plays = timing.Delays, timing.Plays
	return result, err
}

// decodeAnimatedWebP cuts the file off after the frames that are wanted, since the
// decoder draws all that it is given.
func decodeAnimatedWebP(source *imaging.Source, frames int) (*animation, error) {
	const riffHeader, chunkHeader, loopCount = 12, 8, 12
	result, end := &animation{}, int64(riffHeader)
	for seen := 0; seen < frames; {
		var chunk [loopCount + 2]byte
		if _, err := source.File.ReadAt(chunk[:], end); err != nil {
			break
		}
		switch string(chunk[:4]) {
		case "ANIM":
			result.plays = int(binary.LittleEndian.Uint16(chunk[loopCount:]))
		case "ANMF":
			seen++
		}
		end += chunkHeader + (int64(binary.LittleEndian.Uint32(chunk[4:]))+1)&^1
	}
	header := binary.LittleEndian.AppendUint32([]byte("RIFF"), uint32(end-chunkHeader))
	decoded, err := libwebp.DecodeAll(io.MultiReader(bytes.NewReader(header), io.NewSectionReader(source.File, chunkHeader, end-chunkHeader)))
	if err != nil {
		return nil, err
	}
	result.frames, result.delays = decoded.Image, decoded.Delay
	return result, nil
}

// decodeGIF composites a GIF's partial frames into full ones.
func decodeGIF(source *imaging.Source, frames int, steps transform) (*animation, error) {
	canvas := image.NewRGBA(image.Rectangle{Max: source.Size})
	if frames == 1 {
		patch, err := gif.Decode(bufio.NewReader(source.Reader()))
		if err != nil {
			return nil, err
		}
		draw.Draw(canvas, patch.Bounds(), patch, patch.Bounds().Min, draw.Over)
		frame, err := steps(canvas)
		return &animation{frames: []image.Image{frame}}, err
	}
	decoded, err := gif.DecodeAll(bufio.NewReader(source.Reader()))
	if err != nil {
		return nil, err
	}
	result := &animation{plays: decoded.LoopCount + 1}
	if decoded.LoopCount <= 0 {
		result.plays = -decoded.LoopCount
	}
	for i, patch := range decoded.Image[:min(frames, len(decoded.Image))] {
		whole := copyOf(canvas, canvas.Rect)
		draw.Draw(whole, patch.Rect, patch, patch.Rect.Min, draw.Over)
		if decoded.Disposal[i] != gif.DisposalPrevious {
			copy(canvas.Pix, whole.Pix)
		}
		if decoded.Disposal[i] == gif.DisposalBackground {
			draw.Draw(canvas, patch.Rect, image.Transparent, image.Point{}, draw.Src)
		}
		frame, err := steps(whole)
		if err != nil {
			return nil, err
		}
		result.frames, result.delays = append(result.frames, frame), append(result.delays, 10*decoded.Delay[i])
	}
	return result, nil
}
