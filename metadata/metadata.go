// Package metadata reads what a media file says about itself: its size,
// duration, EXIF, ICC, IPTC and XMP. It reads headers and never decodes pixels.
package metadata

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"
)

// Info holds what could be read. A zero value is unknown.
type Info struct {
	// Format is the media type that the bytes have, such as "image/jpeg".
	Format string
	// Width and Height are as displayed, after orientation or rotation.
	Width, Height int
	// Orientation is the EXIF value, 1 to 8, that must be applied to the stored
	// pixels. For HEIC and AVIF it is the container's, which overrides EXIF.
	Orientation int
	Duration    time.Duration

	// Sections has keys from [SectionNames].
	Sections map[string]Section
	// Caption and Keywords come from IPTC, or else from XMP.
	Caption  string
	Keywords []string
	// Profile is the embedded ICC profile.
	Profile []byte
}

// Extract reads a file of size bytes, within a budget of bytes and time. The
// Info is valid even with an error, which only says why reading stopped early.
// Damage and unknown formats are not errors.
func Extract(ctx context.Context, file io.ReaderAt, size int64) (info Info, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeBudget)
	defer cancel()
	x := newExtraction(file, size, ctx.Err)
	defer func() {
		// The parsers are fuzzed without this net. It is here because a file must
		// be stored whatever is in it.
		if cause := recover(); cause != nil {
			x.err = fmt.Errorf("metadata: panic: %v", cause)
		}
		info, err = x.finish(), x.err
	}()
	x.file()
	return info, nil
}

// extraction is the state that the parsers of one file share.
type extraction struct {
	*source
	info Info
	// sideways is set when the container itself turns the picture by a quarter.
	sideways bool
	// defaults are XMP properties from outside a packet, which a packet overrides.
	defaults Section
}

func newExtraction(file io.ReaderAt, size int64, interrupted func() error) *extraction {
	return &extraction{source: newSource(file, size, interrupted), info: Info{Sections: map[string]Section{}}}
}

// file picks the parser by the bytes, never by a name or a declared type.
func (x *extraction) file() {
	switch head := x.read(0, 32); {
	case head.has(0, "\xFF\xD8\xFF"):
		x.jpeg()
	case head.has(0, "\x89PNG\r\n\x1A\n"):
		x.png()
	case head.has(0, "GIF87a", "GIF89a"):
		x.gif()
	case head.has(0, "RIFF") && head.has(8, "WEBP"):
		x.webp()
	case head.has(0, "RIFF", "RF64", "BW64") && head.has(8, "WAVE"):
		x.wav()
	case head.has(0, "II*\x00", "MM\x00*", "II+\x00", "MM\x00+"):
		x.tiff()
	case head.has(4, "ftyp", "moov", "mdat"), head.has(4, "wide", "free", "skip", "pnot") && head[0] == 0:
		x.isoMedia()
	case head.has(0, "BM"):
		x.bmp()
	case head.has(0, "\x1A\x45\xDF\xA3"):
		x.matroska()
	case head.has(0, "OggS"):
		x.ogg()
	case !x.svg():
		x.taggedAudio()
	}
}

func (x *extraction) setSize(width, height int64) {
	if width > 0 && height > 0 && width <= math.MaxInt32 && height <= math.MaxInt32 {
		x.info.Width, x.info.Height = int(width), int(height)
	}
}

// maxSeconds is ten years. Anything longer is a damaged or placeholder value.
const maxSeconds = 10 * 365 * 24 * 3600

// setDuration takes a count of units at a rate per second.
func (x *extraction) setDuration(units, rate float64) {
	if seconds := units / rate; seconds > 0 && seconds < maxSeconds {
		x.info.Duration = time.Duration(seconds * float64(time.Second))
	}
}

func (x *extraction) finish() Info {
	info := x.info
	if x.sideways || info.Orientation >= 5 {
		info.Width, info.Height = info.Height, info.Width
	}
	for name, value := range x.defaults {
		x.section("xmp").add(name, value)
	}
	info.Caption, info.Keywords = describe(info.Sections["iptc"], info.Sections["xmp"])
	trimToFit(info.Sections)
	return info
}
