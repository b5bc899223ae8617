package mediatype

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

// kind is a class of formats whose first bytes cannot be taken for another's.
type kind int

const (
	unknown kind = iota
	picture
	// sound is for formats that cannot hold video, and movie for those that can.
	sound
	movie
	pdf
	webPage
	plainText
	zipFile
	oleFile
	archive
	program
)

var (
	// pageStart matches HTML, after any XML declaration and comments.
	pageStart = regexp.MustCompile(`(?is)^\x{FEFF}?\s*(<\?xml[^>]*>\s*)?(<!--([^-]|-[^-]|--+[^->])*--+>\s*)*` +
		`<(!doctype\s+html|html|head|body|meta|link|title|script|style|iframe|form|table|center|div|span|h[1-6]|br|a|b|p)[\s/>]`)
	// pictureBrand matches an MP4 container that says it holds HEIF or AVIF.
	pictureBrand = regexp.MustCompile(`(?s)^\x00\x00\x00.ftyp.{0,40}(mif1|msf1|avif|avis)`)

	pictureOrVideoExtension = regexp.MustCompile(`^\.(jpe?g|jpe|jfif|a?png|gif|webp|avif|hei[cf]|tiff?|bmp|jxl|jp2|ico|psd|mp4|m4v|mov|webm|mkv|avi|mpe?g|ogv|3gp|3g2|flv|m2ts|svg)$`)

	// kindsByType leaves out the formats whose signatures are short enough to occur by chance.
	kindsByType = map[string]kind{
		pdfType: pdf, zipType: zipFile, oleType: oleFile, "application/ogg": movie, "video/mp4": movie,
		"application/gzip": archive, "application/x-7z-compressed": archive, "application/vnd.rar": archive, "application/x-tar": archive,
		"application/x-xz": archive, "application/x-bzip2": archive, "application/zstd": archive,
		"application/vnd.microsoft.portable-executable": program, "application/x-elf": program, "application/x-mach-binary": program,
		"application/x-java-applet": program, "application/x-shockwave-flash": program, "application/wasm": program, "application/x-ms-shortcut": program,
	}
)

// IsWebPage reports whether a file that starts with head is HTML.
func IsWebPage(head []byte) bool { return pageStart.Match(head[:min(len(head), SniffLength)]) }

// NamesMedia reports whether a file's name is that of a picture, a video or a PDF.
func NamesMedia(filename string) bool {
	extension := extensionOf(filename)
	return extension == ".pdf" || pictureOrVideoExtension.MatchString(extension) ||
		slices.ContainsFunc(formats, func(f format) bool { return f.extension == extension && extension != ".ts" && IsMedia(f.mediaType) })
}

// IsMedia reports whether a type is that of a picture, a video or a PDF.
func IsMedia(contentType string) bool {
	essence, _ := Essence(contentType)
	essence = UsualName(essence)
	return essence == pdfType || strings.HasPrefix(essence, "image/") || strings.HasPrefix(essence, "video/")
}

// Contradiction returns the type that head shows if that is clearly another kind of
// file than essence, and otherwise "". One picture format in place of another is no
// contradiction, and neither is a format that cannot be detected.
func Contradiction(essence string, head []byte) string {
	possible := possibleKinds(UsualName(essence))
	if possible == nil {
		return ""
	}
	found, foundKind := sniffKind(head)
	if foundKind == unknown || slices.Contains(possible, foundKind) {
		return ""
	}
	return found
}

func sniffKind(head []byte) (string, kind) {
	head = head[:min(len(head), SniffLength)]
	switch found := sniff(head); {
	case IsWebPage(head):
		return "text/html", webPage
	case isText(found):
		return found, plainText
	case pictureBrand.Match(head):
		return found, picture
	// Text can start with "MZ" or "BM" too. Of the other formats, only PDF can lack a zero byte.
	case found != pdfType && !bytes.Contains(head, []byte{0}):
		return found, unknown
	default:
		return found, kindOfFormat(found)
	}
}

// kindOfFormat is for the binary formats that sniff knows.
func kindOfFormat(essence string) kind {
	if strings.HasPrefix(essence, "image/") {
		return picture
	}
	for known := mimetype.Lookup(essence); known != nil; known = known.Parent() {
		if found := kindsByType[known.String()]; found != unknown {
			return found
		}
	}
	switch {
	case strings.HasPrefix(essence, "video/"):
		return movie
	case strings.HasPrefix(essence, "audio/"):
		return sound
	}
	return unknown
}

// possibleKinds returns what the bytes of a file with this type can look like, or nil
// if nothing is known of that.
func possibleKinds(essence string) []kind {
	topLevel, _, _ := strings.Cut(essence, "/")
	isKnownBinary := mimetype.Lookup(essence) != nil && !isText(essence)
	switch {
	case essence == svgType:
		return []kind{plainText, picture, archive} // An .svgz is compressed.
	case essence == "text/csv" || essence == "application/json":
		return []kind{plainText}
	case isText(essence) && topLevel != "image":
		return []kind{plainText, webPage}
	case essence == "image/openraster":
		return []kind{zipFile}
	case topLevel == "image" && isKnownBinary && essence != "image/x-xpixmap" && essence != "image/vnd.dxf" && essence != "image/vnd.radiance":
		return []kind{picture}
	case topLevel == "image":
		return []kind{picture, plainText, oleFile}
	case topLevel == "video":
		return []kind{movie}
	case topLevel == "audio" && isKnownBinary && !strings.HasSuffix(essence, "mpegurl"):
		return []kind{sound, movie}
	case topLevel == "audio":
		return []kind{sound, movie, plainText} // Playlists are text.
	}
	return possibleKindsOfDocument(essence)
}

func possibleKindsOfDocument(essence string) []kind {
	switch own := kindOfFormat(essence); own {
	case unknown, program:
		return nil
	case oleFile:
		// Windows labels CSV as Excel, and Office opens RTF and HTML under its old extensions.
		return []kind{oleFile, zipFile, plainText, webPage}
	case zipFile:
		// An Office document with a password is an OLE file.
		return []kind{zipFile, oleFile, archive}
	case archive:
		return []kind{archive, zipFile}
	default:
		return []kind{own}
	}
}
