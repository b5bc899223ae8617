package mediatype

import (
	"strings"
	"testing"
)

func TestOnlyAnotherKindOfFileContradictsALabel(t *testing.T) {
	const (
		png  = "\x89PNG\r\n\x1A\n\x00\x00\x00\x0DIHDR"
		page = "\uFEFF\n<!-- a -- b -->\n<html lang=en>"
		zip  = "PK\x03\x04\x14\x00\x00\x00"
		mp4  = "\x00\x00\x00\x18ftypisom\x00\x00\x00\x00isomavc1"
		wav  = "RIFF\x24\x00\x00\x00WAVEfmt "
		exe  = "MZ\x90\x00\x03\x00"
	)
	for _, c := range []struct{ label, head, want string }{
		{"image/jpeg", png, ""},
		{"image/jpeg", "", ""},
		{"image/jpeg", "\x07\x00\x03", ""},
		{"image/jpg", page, "text/html"},
		{"image/jpeg", `<?xml version="1.0"?><Error/>`, "text/xml"},
		{"image/jpeg", "%PDF-1.7\n", pdfType},
		{"image/jpeg", zip, zipType},
		{"image/jpeg", mp4, "video/mp4"},
		{"image/avif", strings.Replace(mp4, "avc1", "msf1", 1), ""},
		{"image/x-new", page, "text/html"},
		{"image/x-xbitmap", "#define a_width 1", ""},
		{svgType, "<!-- logo --><svg><a href='#'/><!-- end --><title>A</title></svg>", ""},
		{svgType, page, "text/html"},
		{"audio/mp4", mp4, ""},
		{"audio/mpeg", wav, ""},
		{"video/mp4", wav, "audio/wav"},
		{pdfType, png, "image/png"},
		{pdfType, exe, "application/vnd.microsoft.portable-executable"},
		{docxType, zip, ""},
		{docxType, page, "text/html"},
		{xlsType, "a,b\n1,2\n", ""},
		{"text/csv", "MZ,Mozambique\nNA,Namibia\n", ""},
		{"text/csv", "\xFF\xFEa\x00,\x00b\x00\n\x00", ""},
		{"text/markdown", "<p align=center>", ""},
		{"text/plain", png, "image/png"},
		{"application/x-own-format", zip, ""},
	} {
		if got := Contradiction(c.label, []byte(c.head)); got != c.want {
			t.Errorf("%q labelled %s: got %q, want %q", c.head, c.label, got, c.want)
		}
	}
}

func TestMatchKnowsOtherNames(t *testing.T) {
	for _, c := range []struct {
		pattern, essence string
		want             bool
	}{
		{"image/jpeg", "image/jpg", true},
		{"image/JPG", "image/jpeg", true},
		{"audio/mpeg", "audio/mp3", true},
		{"audio/x-wav", "audio/wave", true},
		{zipType, "application/x-zip-compressed", true},
		{"video/webm", "audio/webm", false},
		{zipType, docxType, false},
	} {
		if got := Match([]string{c.pattern}, c.essence); got != c.want {
			t.Errorf("%s against %s: got %v", c.essence, c.pattern, got)
		}
	}
}
