package codec

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"image"
	"image/draw"
	"image/png"
	"io"
	"slices"
)

// Timing says how an animation plays.
type Timing struct {
	// Delays holds how long each frame is shown, in milliseconds.
	Delays []int
	// Plays is how many times the animation plays; 0 means for ever.
	Plays int
}

// The lengths of chunks, and the values of a frame's dispose and blend fields.
const (
	headerLength, animationLength, frameControlLength, longestPalette = 13, 8, 26, 768

	disposeToBackground, disposeToPrevious = 1, 2
	blendOver                              = 1
)

// CountPNGFrames returns the number of frames in an animated PNG, and 0 for a still
// one. It decodes nothing, and stops once the count is past limit.
func CountPNGFrames(file *io.SectionReader, limit int) (frames int) {
	animated, frameOpen := false, false
	for chunk := range pngChunks(file) {
		switch chunk.name {
		case "acTL":
			animated = true
		case "fcTL":
			frameOpen = true
		case "IDAT", "fdAT":
			if !animated {
				return 0
			}
			if frameOpen {
				frames, frameOpen = frames+1, false
			}
		}
		if frames > limit {
			break
		}
	}
	return frames
}

// apngDecoder turns each frame into a still PNG for package png to decode, and
// draws the result on the canvas.
type apngDecoder struct {
	file   *io.SectionReader
	canvas *image.NRGBA
	timing Timing
	// header is the IHDR's contents, and palette the whole PLTE and tRNS chunks.
	header, palette []byte
	// control and data are the current frame's fcTL and compressed pixels.
	control, data []byte
}

// DecodeAPNG calls show with each of the first frames of an animated PNG, drawn in
// full. The picture that show gets is valid only during the call, and must not be changed.
func DecodeAPNG(file *io.SectionReader, size image.Point, frames int, show func(*image.NRGBA) error) (Timing, error) {
	d := &apngDecoder{file: file, canvas: image.NewNRGBA(image.Rectangle{Max: size})}
	for chunk := range pngChunks(file) {
		if chunk.name == "fcTL" && len(d.data) > 0 {
			if err := d.finishFrame(show); err != nil || len(d.timing.Delays) == frames {
				return d.timing, err
			}
		}
		if err := d.readChunk(chunk); err != nil {
			return d.timing, err
		}
	}
	// If the file is cut short inside a later frame, the frames before it still play.
	shown := false
	err := d.finishFrame(func(frame *image.NRGBA) error { shown = true; return show(frame) })
	if !shown && len(d.timing.Delays) > 0 {
		err = nil
	}
	return d.timing, err
}

func (d *apngDecoder) readChunk(chunk pngChunk) (err error) {
	var contents []byte
	switch name, length := chunk.name, chunk.length; {
	case name == "IHDR" && length == headerLength && d.header == nil:
		d.header, err = chunk.read(d.file)
	case (name == "PLTE" || name == "tRNS") && length <= longestPalette && len(d.palette) < 2*longestPalette:
		contents, err = chunk.read(d.file)
		d.palette = appendPNGChunk(d.palette, name, contents)
	case name == "acTL" && length == animationLength:
		contents, err = chunk.read(d.file)
		// GIF and WebP count plays in 16 bits.
		d.timing.Plays = int(min(binary.BigEndian.Uint32(contents[4:]), 0xFFFF))
	case name == "fcTL" && length == frameControlLength:
		d.control, err = chunk.read(d.file)
	// An IDAT with no fcTL before it is a stand-in for viewers that cannot animate.
	case name == "IDAT" && d.control != nil:
		contents, err = chunk.read(d.file)
		d.data = appendPNGChunk(d.data, "IDAT", contents)
	case name == "fdAT" && d.control != nil && length >= 4:
		contents, err = chunk.read(d.file)
		d.data = appendPNGChunk(d.data, "IDAT", contents[4:])
	}
	return err
}

func (d *apngDecoder) finishFrame(show func(*image.NRGBA) error) error {
	if d.header == nil || d.control == nil {
		return errors.New("a frame has no header")
	}
	field := func(at int) int { return int(min(binary.BigEndian.Uint32(d.control[at:]), 1<<29)) }
	area := image.Rect(0, 0, field(4), field(8)).Add(image.Pt(field(12), field(16)))
	if area.Empty() || !area.In(d.canvas.Rect) {
		return errors.New("a frame lies outside the picture")
	}
	start := append(appendPNGChunk([]byte(pngSignature), "IHDR", d.control[4:12], d.header[8:]), d.palette...)
	patch, err := png.Decode(io.MultiReader(bytes.NewReader(start), bytes.NewReader(d.data), bytes.NewReader(appendPNGChunk(nil, "IEND"))))
	if err != nil {
		return err
	}
	dispose, operation := d.control[24], draw.Src
	if d.control[25] == blendOver {
		operation = draw.Over
	}
	var previous []byte
	if dispose == disposeToPrevious {
		previous = slices.Clone(d.canvas.Pix)
	}
	draw.Draw(d.canvas, area, patch, image.Point{}, operation)
	// The delay is a fraction of a second. A denominator of 0 stands for 100.
	numerator, denominator := int(binary.BigEndian.Uint16(d.control[20:])), cmp.Or(int(binary.BigEndian.Uint16(d.control[22:])), 100)
	d.timing.Delays = append(d.timing.Delays, min((1000*numerator+denominator/2)/denominator, longestDelay))
	d.control, d.data = nil, d.data[:0]
	if err := show(d.canvas); err != nil {
		return err
	}
	if dispose == disposeToBackground {
		draw.Draw(d.canvas, area, image.Transparent, image.Point{}, draw.Src)
	}
	copy(d.canvas.Pix, previous)
	return nil
}

// longestDelay is the most milliseconds that every animated format can hold. GIF sets it.
const longestDelay = 0xFFFF * 10
