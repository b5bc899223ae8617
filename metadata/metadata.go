// Package metadata reads what a media file says about itself: its dimensions,
// duration, EXIF, ICC, IPTC, XMP, audio tags and page count. It owns the parsers of
// these formats and the limits on how much they read.
//
// It reads only from the io.ReaderAt that it is given. It must not decode pixels,
// or touch storage or the database.
package metadata

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"filedock/internal/tools/embedded"
)

// Info holds what could be read. A field with its zero value is unknown.
type Info struct {
	// Format is the media type detected from the bytes, such as "image/jpeg". A RAW
	// photo has its own type, never "image/tiff".
	Format string
	// Width and Height are as displayed, after orientation or rotation.
	Width, Height int
	// Orientation is the EXIF value, 1 to 8, that must be applied to the stored
	// pixels. For HEIC, AVIF and JPEG XL it comes from the format, which overrides EXIF.
	Orientation int
	Duration    time.Duration
	// HasAudio and HasVideo report the tracks found in an MP4, QuickTime, Matroska,
	// WebM or Ogg file. Cover art is not video.
	HasAudio, HasVideo bool
	// HasCover reports that an audio file holds cover art.
	HasCover bool

	// Sections has keys from [SectionNames].
	Sections map[string]Section
	// Caption and Keywords come from IPTC, or else from XMP.
	Caption  string
	Keywords []string
	// Profile is the embedded ICC profile.
	Profile []byte
}

// Extract reads the metadata of a file that is size bytes long. It limits both the
// bytes that it reads and the time that it takes. The Info is valid even with an
// error, which only says why reading stopped early. Damaged files and unknown
// formats are not errors.
func Extract(ctx context.Context, file io.ReaderAt, size int64) (info Info, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeBudget)
	defer cancel()
	x := newExtraction(file, size, ctx.Err)
	defer func() {
		// A file must be stored whatever is in it, so a parser's panic becomes an
		// error. The fuzz tests run the parsers without this recover.
		if cause := recover(); cause != nil {
			x.err = fmt.Errorf("metadata: panic: %v", cause)
		}
		info, err = x.finish(), x.err
	}()
	x.parse()
	if search, ok := file.(*embedded.Search); ok {
		search.Found = x.picture.Picture
	}
	return info, nil
}

// extraction is the state that the parsers of one file share.
type extraction struct {
	*source
	info Info
	// sideways is set when a video container rotates the picture by 90 or 270 degrees.
	sideways bool
	// xmpDefaults are XMP properties found outside an XMP packet, such as in PNG
	// text chunks. A packet's property of the same name overrides them.
	xmpDefaults Section
	picture     bestPicture
}

func newExtraction(file io.ReaderAt, size int64, interrupted func() error) *extraction {
	return &extraction{source: newSource(file, size, interrupted), info: Info{Sections: map[string]Section{}}}
}

// parse chooses a parser from the file's first bytes, never from its name or
// declared type.
func (x *extraction) parse() {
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
	case head.has(0, "IIRO", "IIRS", "MMOR"):
		x.orf()
	case head.has(0, "IIU\x00"):
		x.rw2()
	case head.has(0, "FUJIFILMCCD-RAW"):
		x.raf()
	case head.has(4, "ftypcrx "):
		x.cr3()
	case head.has(0, "8BPS\x00\x01", "8BPS\x00\x02"):
		x.psd()
	case head.has(0, jxlSignature):
		x.jxlCodestream(head)
	case head.has(0, jxlContainerSignature):
		x.jxlContainer()
	case head.has(0, "%PDF-"):
		x.pdf()
	case head.has(0, "FORM") && head.has(8, "AIFF", "AIFC"):
		x.aiffTags()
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

// maxSeconds is ten years. A longer duration is corrupt or a dummy value.
const maxSeconds = 10 * 365 * 24 * 3600

// setDuration sets the duration to units/rate seconds, unless that is out of range.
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
	if info.HasVideo {
		info.HasCover = false
		delete(info.Sections, "audio")
	}
	for name, value := range x.xmpDefaults {
		x.section("xmp").add(name, value)
	}
	info.Caption, info.Keywords = captionAndKeywords(info.Sections["iptc"], info.Sections["xmp"])
	trimToFit(info.Sections)
	return info
}
