package imaging

import "strings"

// Preview asks for a still picture of a file, which need not be a picture itself.
type Preview struct {
	// Time is the second of a video to show. If it is nil, a frame is chosen.
	Time *float64
	// Page is the page of a PDF, from 1. With 0 it is the first.
	Page int
}

// For drops the options that mean nothing for a kind of file, so that they do not
// make variants of their own.
func (p Preview) For(kind Kind) *Preview {
	if kind != KindVideo {
		p.Time = nil
	}
	if kind != KindPDF || p.Page == 1 {
		p.Page = 0
	}
	return &p
}

// Kind is a kind of file that can have a preview.
type Kind string

// The kinds, as /server/info lists them.
const (
	KindPicture Kind = "picture"
	KindVideo   Kind = "video"
	KindAudio   Kind = "audio"
	KindPDF     Kind = "pdf"
	KindSVG     Kind = "svg"
	KindJXL     Kind = "jxl"
	KindRAW     Kind = "raw"
)

var kindsByType = map[string]Kind{
	"application/pdf": KindPDF, "application/x-pdf": KindPDF, "image/svg+xml": KindSVG, "image/jxl": KindJXL,
	"application/ogg": KindAudio, "application/mp4": KindVideo, "application/mxf": KindVideo,
}

// rawPrefixes start the media types of cameras' RAW formats.
var rawPrefixes = []string{
	"image/x-adobe-dng", "image/dng", "image/x-dcraw", "image/x-canon-", "image/x-nikon-", "image/x-sony-", "image/x-olympus-", "image/x-panasonic-",
	"image/x-fuji-", "image/x-fujifilm-", "image/x-pentax-", "image/x-samsung-", "image/x-kodak-", "image/x-minolta-", "image/x-sigma-",
	"image/x-hasselblad-", "image/x-phaseone-", "image/x-leica-", "image/x-epson-",
}

// KindOf returns the kind of a media type, or "" if such files have no preview.
func KindOf(mediaType string) Kind {
	switch {
	case CanTransform(mediaType):
		return KindPicture
	case strings.HasPrefix(mediaType, "video/"):
		return KindVideo
	case strings.HasPrefix(mediaType, "audio/"):
		return KindAudio
	}
	for _, prefix := range rawPrefixes {
		if strings.HasPrefix(mediaType, prefix) {
			return KindRAW
		}
	}
	return kindsByType[mediaType]
}
