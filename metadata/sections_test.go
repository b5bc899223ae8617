package metadata

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestEXIFKeepsGoodTagsBesideBadOnes(t *testing.T) {
	info := extract(t, jpegWith("\xFF\xFF", segment(app1, exifWith(
		field{0x010E, 2, 0, ""},                  // zero length, which goexif refuses
		field{0x0102, 4, 0x40000001, "\x00\x01"}, // a count that overflows to four bytes
		field{0x0131, 2, 100, be(4, 0x7FFFFFFF)}, // outside the block
		field{0x013C, 99, 1, "x"},                // an unknown type
		field{tagExif, 4, 1, be(4, 8)},           // a loop
		field{0x927C, 7, 9, "makernote"},         // a maker note
		field{0x829D, 5, 1, be(4, 0, 0)},         // 0/0
		field{0xA432, 5, 2, be(4, 35, 2, 1, 0)},  // a list with 1/0
		field{0x9204, 10, 1, be(4, -1, 2)},       // signed
		ascii(0x010F, "Caf\xe9  \x00\x00junk"),   // Latin-1, padded
		field{0x0110, utf8Type, 7, "概念\x00"},     // EXIF 3.0
		ascii(0x8298, "Photographer\x00Editor\x00"),
		ascii(0x0132, "0000:00:00 00:00:00\x00"),
		ascii(0x9003, "2021-02-04 24:37\x00"),
		field{0x9C9B, 1, 6, inUTF16(binary.LittleEndian, "Ä🙂")},
	)), "stray bytes"))
	expectValues(t, "EXIF", info,
		"ifd0.ImageDescription", "", "ifd0.BitsPerSample", "", "ifd0.Software", "", "ifd0.HostComputer", "", "ifd0.MakerNote", "",
		"exif.FNumber", "", "exif.LensSpecification", "[17.5,null]", "exif.ExposureBiasValue", "-0.5",
		"ifd0.Make", `"Café"`, "ifd0.Model", `"概念"`, "ifd0.Copyright", `"Photographer\nEditor"`, "ifd0.XPTitle", `"Ä🙂"`,
		"ifd0.DateTime", "", "exif.DateTimeOriginal", `"2021-02-04T00:37:00.000Z"`)
	if info.Width != 64 {
		t.Errorf("the width is %d", info.Width)
	}
}

func TestComments(t *testing.T) {
	for raw, want := range map[string]string{
		"ASCII\x00\x00\x00plain\x00\x00":                          `"plain"`,
		zeros(8) + "Grüße":                                        `"Grüße"`,
		"UNICODE\x00" + inUTF16(binary.BigEndian, "概念"):           `"概念"`,
		"UNICODE\x00" + inUTF16(binary.LittleEndian, "swapped é"): `"swapped é"`,
		"JIS\x00\x00\x00\x00\x00\x1b$B$\"\x1b(B":                  `"あ"`,
		zeros(8) + "        ":                                     "",
		"ASCII\x00\x00\x00\x0a\x00\x01\x02binary":                 "",
	} {
		expectValues(t, raw, extract(t, jpegWith(segment(app1, exifWith(field{0x9286, 7, len(raw), raw})))), "ifd0.UserComment", want)
	}
}

func TestIPTC(t *testing.T) {
	long := strings.Repeat("é", 40)
	resources := resource(0x03ED, "odd") + resource(resourceIPTC, dataset(25, "first")+dataset(25, long[:63])+dataset(25, "first")+
		dataset(120, "Caf\xe9\r\nwall")+dataset(105, "Ärzte\x00")+dataset(80, "")+be(1, iptcMarker, 2, 110)+be(2, 0x8002, 4)+"wide")
	info := extract(t, jpegWith(
		segment(app13, photoshopSignature+resources[:40]), segment(app13, photoshopSignature+resources[40:]),
		segment(app1, xmpSignature+packet("", `<d:subject><r:Bag><r:li>`+long+`</r:li></r:Bag></d:subject><d:description>Other</d:description>`)),
	))
	expectValues(t, "IPTC", info, "iptc.caption", `"Café\nwall"`, "iptc.headline", `"Ärzte"`, "iptc.byline", "", "iptc.credit", `"wide"`)
	if info.Caption != "Café\nwall" || !slices.Equal(info.Keywords, []string{"first", long}) {
		t.Errorf("caption %q and keywords %q", info.Caption, info.Keywords)
	}
}

func TestXMP(t *testing.T) {
	document := packet(`o:title="not Dublin Core" o:Rating="4" o:Data="`+strings.Repeat("QUJD", 600)+`"`,
		`<d:title><r:Alt><r:li xml:lang="de">Titel</r:li><r:li xml:lang="x-default">A &amp; B &#x263A;&#xA;<![CDATA[<c>]]></r:li></r:Alt></d:title>
		<d:creator><r:Seq><r:li>Only`+"\x01"+` one</r:li></r:Seq></d:creator><d:subject>bare</d:subject>
		<o:Place r:parseType="Resource"><o:City>Oslo</o:City></o:Place><o:Link r:resource="urn:x"/><o:Box o:w="1"/>
		<o:History><r:Seq><r:li>edit</r:li></r:Seq></o:History><o:Cut>short`)
	document = document[:strings.Index(document, "short")+5] + "<"
	for name, encoded := range map[string]string{"UTF-8": document + zeros(9), "UTF-16": inUTF16(binary.BigEndian, document)} {
		expectValues(t, name, extract(t, jpegWith(segment(app1, xmpSignature+encoded))),
			"xmp.title", `"A & B ☺\n<c>"`, "xmp.creator", `"Only one"`, "xmp.subject", `["bare"]`, "xmp.Rating", "4", "xmp.Cut", `"short"`,
			"xmp.Place", `{"City":"Oslo"}`, "xmp.Link", `"urn:x"`, "xmp.Box", `{"w":"1"}`, "xmp.Data", "", "xmp.History", "", "xmp.about", "")
	}
}

func TestEveryWayToEmbed(t *testing.T) {
	xmp := packet(`d:title="found"`, "")
	name := inUTF16(binary.BigEndian, "Presse ü")
	profile := profileWith("desc", "mluc"+zeros(4)+be(4, 2, 12)+"deDE"+be(4, 2, 40)+"enUS"+be(4, len(name), 40)+name)
	raw := func(kind, data string) string {
		digits := hex.EncodeToString([]byte(data))
		return chunk("zTXt", "Raw profile type "+kind+"\x00\x00"+deflated(fmt.Sprintf("\n%s\n%8d\n%s\n%s\n", kind, len(data), digits[:10], digits[10:])))
	}
	extended := func(start, end int) string {
		return segment(app1, extendedXMPSignature+zeros(32)+be(4, len(xmp), start)+xmp[start:end])
	}
	hasXMP, hasICC := []string{"xmp.title", `"found"`}, []string{"icc.description", `"Presse ü"`, "icc.version", `"4.3"`, "icc.cmm", `"Adobe"`,
		"icc.deviceClass", `"Printer"`, "icc.connectionSpace", `"Lab"`, "icc.platform", `"Apple"`, "icc.intent", `"Relative"`, "icc.creator", ""}
	files := samples(t, "tone.wav", "variable-uncounted.mp3")
	private := "PRIV" + be(4, len(xmp)+4) + zeros(2) + "XMP\x00" + xmp
	for what, c := range map[string]struct {
		data []byte
		want []string
	}{
		"JPEG profile out of order": {jpegWith(segment(app2, iccSignature+"\x02\x02"+profile[99:]), segment(app2, iccSignature+"\x01\x02"+profile[:99])), hasICC},
		"JPEG extended XMP":         {jpegWith(extended(50, len(xmp)), extended(0, 50)), hasXMP},
		"PNG raw profile":           {pngWith(raw("icm", profile)), hasICC},
		"PNG raw EXIF":              {pngWith(raw("APP1", exifWith(ascii(0x010F, "Acme\x00")))), []string{"ifd0.Make", `"Acme"`}},
		"PNG raw IPTC":              {pngWith(raw("iptc", dataset(25, "one"))), []string{"iptc.keywords", `"one"`}},
		"PNG keyword":               {pngWith(chunk("tEXt", "Title\x00found")), hasXMP},
		"PNG after the pixels": {pngWith(chunk("tEXt", "Title\x00weaker"), chunk("IDAT", strings.Repeat("iTXt", 1000)+zeros(1<<20)),
			chunk("iTXt", "XML:com.adobe.xmp\x00\x01\x00\x00\x00"+deflated(xmp))), hasXMP},
		"GIF profile": {[]byte("GIF89a\x01\x00\x01\x00\x00\x00\x00!\xFF\x0BICCRGBG1012" + be(1, len(profile)) + profile + "\x00"), hasICC},
		"BMP profile": {[]byte("BM" + zeros(12) + le32(124) + le32(1) + le32(-1) + zeros(44) + "DEBM" + zeros(52) + le32(124) + le32(len(profile)) +
			zeros(4) + profile), hasICC},
		"WAV": {[]byte(string(files["tone.wav"]) + "_PMX" + le32(len(xmp)) + xmp), hasXMP},
		"MP3": {[]byte("ID3\x03\x00\x00" + be(1, 0, 0, len(private)>>7, len(private)&127) + private + string(files["variable-uncounted.mp3"])), hasXMP},
	} {
		expectValues(t, what, extract(t, c.data), c.want...)
	}
}

func TestHEIFCropThenRotation(t *testing.T) {
	properties := boxed("ipco", boxed("ispe", be(4, 0, 9, 9)), boxed("ispe", be(4, 0, 66, 34)), boxed("clap", be(4, 64, 1, 64, 2)), boxed("irot", "\x03"))
	owners := boxed("ipma", be(4, 0, 2), be(2, 1), "\x01\x01", be(2, 7), "\x03\x02\x83\x84")
	info := extract(t, []byte(boxed("ftyp", "mif1", zeros(4), "heic")+boxed("meta", zeros(4), boxed("pitm", zeros(4), be(2, 7)), boxed("iprp", properties, owners))))
	if info.Width != 32 || info.Height != 64 {
		t.Errorf("got %dx%d, want 32x64", info.Width, info.Height)
	}
}

func TestLongMP3WithoutAHeaderIsSampled(t *testing.T) {
	clip := samples(t, "variable-uncounted.mp3")["variable-uncounted.mp3"]
	want, cover := 1000*extract(t, clip).Duration, zeros(1<<20)
	ape := cover + "APETAGEX" + le32(2000) + le32(len(cover)+32) + zeros(16)
	if got := extract(t, []byte(strings.Repeat(string(clip), 1000)+ape+"TAG"+zeros(125))).Duration; (got-want).Abs() > want/100 || want < time.Minute {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStoredSizeIsCapped(t *testing.T) {
	var properties strings.Builder
	for i := range 200 {
		fmt.Fprintf(&properties, "<o:p%d>%s</o:p%[1]d>", i, strings.Repeat("word ", 200))
	}
	info := extract(t, pngWith(chunk("tEXt", "XML:com.adobe.xmp\x00"+packet(`d:title="kept"`, properties.String()))))
	if stored, err := json.Marshal(info.Sections); err != nil || len(stored) > maxStored || len(stored) < maxStored/2 {
		t.Errorf("%d bytes would be stored (error: %v)", len(stored), err)
	}
	expectValues(t, "the short value", info, "xmp.title", `"kept"`)
}
