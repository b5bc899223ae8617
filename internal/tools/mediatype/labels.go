package mediatype

import (
	"regexp"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

var (
	// genericSubtype matches, without punctuation, the subtypes that clients and
	// servers send when they do not know the type or want to force a download. The
	// first pattern takes in the misspellings of octet-stream.
	genericSubtype = regexp.MustCompile(`^x?((offset|binary)?o[ck]?t?[a-z]{0,4}st(r|ea)[a-z]{1,4}|octets?|stream|binary|(force|forced|file)?download|unknown(contenttype)?|attachment|file|save(as)?)$`)
	// impossibleSubtype matches, without punctuation, the type of a form, what a missing
	// variable prints as, and the words that pickers use for a class of files.
	impossibleSubtype = regexp.MustCompile(`^(formdata|x?(www)?formurlencoded|undefined|null|nil|none|nan|false|image|photo|video|audio)$`)
	punctuation       = strings.NewReplacer("-", "", "_", "", ".", "", "+", "")

	// topLevelType matches the registered ones, and the unofficial ones that are in use.
	topLevelType = regexp.MustCompile(`^(application|audio|example|font|haptics|image|message|model|multipart|text|video|chemical|drawing|x-.+)$`)
)

// IsInformative reports whether a Content-Type says what a file is.
func IsInformative(contentType string) bool {
	essence, ok := Essence(contentType)
	topLevel, subtype, _ := strings.Cut(essence, "/")
	subtype = punctuation.Replace(subtype)
	return ok && topLevelType.MatchString(topLevel) && !genericSubtype.MatchString(subtype) && !impossibleSubtype.MatchString(subtype)
}

// otherNames has the common names that package mimetype does not list. Most are
// made from a file's extension.
var otherNames = map[string]string{
	"image/jpg": "image/jpeg", "image/jpe": "image/jpeg", "image/jfif": "image/jpeg", "image/pjpeg": "image/jpeg", "image/x-jpeg": "image/jpeg",
	"image/x-citrix-jpeg": "image/jpeg", "application/jpg": "image/jpeg", "application/jpeg": "image/jpeg",
	"image/x-png": "image/png", "image/x-citrix-png": "image/png", "application/png": "image/png",
	"image/tif": tiffType, "image/x-tif": tiffType, "image/x-tiff": tiffType,
	"image/x-webp": "image/webp", "image/x-heic": "image/heic", "image/svg": svgType, "image/x-windows-bmp": "image/bmp",
	"image/ico": "image/x-icon", "image/vnd.microsoft.icon": "image/x-icon", "image/dng": dngType,
	"image/pdf": pdfType, "application/acrobat": pdfType,
	"video/mov": "video/quicktime", "video/mpg": "video/mpeg", "video/mkv": "video/matroska", "video/m4v": "video/x-m4v",
	"video/flv": "video/x-flv", "video/wmv": asfType,
	"audio/m4a": "audio/mp4", "audio/x-m4a": "audio/mp4", "audio/x-mp3": "audio/mpeg", "audio/mpeg3": "audio/mpeg",
	"audio/x-flac": "audio/flac", "audio/x-aac": "audio/aac", "audio/x-matroska": "audio/matroska",
	"application/xml": "text/xml", "application/javascript": "text/javascript", "application/x-javascript": "text/javascript",
	"application/rtf": "text/rtf", "text/json": "application/json", "text/x-markdown": "text/markdown", "text/x-vcard": "text/vcard",
	"application/csv": "text/csv", "text/x-csv": "text/csv", "text/comma-separated-values": "text/csv",
	"text/yaml": "application/yaml", "text/x-yaml": "application/yaml", "application/x-yaml": "application/yaml",
	"multipart/x-zip": zipType,
}

// UsualName returns the usual name of a type, such as image/jpeg for image/jpg.
func UsualName(essence string) string {
	if usual, found := otherNames[essence]; found {
		return usual
	}
	// Package mimetype lists audio/webm as a name for video/webm, and so on.
	topLevel, _, _ := strings.Cut(essence, "/")
	if known := mimetype.Lookup(essence); known != nil && strings.HasPrefix(known.String(), topLevel+"/") {
		return known.String()
	}
	return essence
}
