package metadata

import (
	"slices"
	"testing"
)

// keyed returns the contents of a "meta" box with these pairs of a key and its text.
func keyed(pairs ...string) string {
	var keys, items string
	for i, pair := range slices.Collect(slices.Chunk(pairs, 2)) {
		keys, items = keys+boxed("mdta", pair[0]), items+item(be(4, i+1), 1, pair[1])
	}
	return boxed("hdlr", zeros(8), "mdta") + boxed("keys", be(4, 0, len(pairs)/2), keys) + boxed("ilst", items)
}

func userText(name, text string) string { return boxed(name, be(2, len(text), 0x15C7), text) }

// movieWith returns a movie whose header says 2020-01-02 03:04:05 UTC.
func movieWith(boxes string) string {
	return boxed("ftyp", "isom") + boxed("moov", boxed("mvhd", be(4, 0, 3660779045, 0, 1, 1)), boxes)
}

const apple = "com.apple.quicktime."

var phoneVideos = map[string]struct {
	file string
	want []string
}{
	"QuickTime keys": {
		movieWith(boxed("meta", keyed(apple+"make", "Acme", apple+"model", "Phone 9", apple+"creationdate", "2021-02-04T11:37:41-0500",
			apple+"location.ISO6709", "-33.5125+151.2500-012.500/"))),
		[]string{
			"ifd0.Make", `"Acme"`, "ifd0.Model", `"Phone 9"`, "exif.DateTimeOriginal", `"2021-02-04T11:37:41.000Z"`, "exif.OffsetTimeOriginal", `"-05:00"`,
			"gps.GPSLatitude", "[33,30,45]", "gps.GPSLatitudeRef", `"S"`, "gps.GPSLongitude", "[151,15,0]", "gps.GPSLongitudeRef", `"E"`,
			"gps.GPSAltitude", "12.5", "gps.GPSAltitudeRef", "1",
		},
	},
	"Android": {
		movieWith(boxed("udta", userText("\xA9xyz", "+52.5000-4.2500/")) + boxed("meta", zeros(4),
			keyed("com.android.manufacturer", "Acme", "com.android.model", "Droid", "com.samsung.android.utc_offset", "+0530"))),
		[]string{
			"ifd0.Make", `"Acme"`, "ifd0.Model", `"Droid"`, "exif.DateTimeOriginal", `"2020-01-02T08:34:05.000Z"`, "exif.OffsetTimeOriginal", `"+05:30"`,
			"gps.GPSLatitude", "[52,30,0]", "gps.GPSLongitude", "[4,15,0]", "gps.GPSLongitudeRef", `"W"`, "gps.GPSAltitude", "",
		},
	},
	"user data, with minutes and seconds": {
		movieWith(boxed("udta", userText("\xA9mak", "Acme"), boxed("\xA9mdl", "Drone"), userText("\xA9xyz", "+5230.5+0041520/"))),
		[]string{
			"ifd0.Make", `"Acme"`, "ifd0.Model", `"Drone"`, "exif.DateTimeOriginal", `"2020-01-02T03:04:05.000Z"`,
			"gps.GPSLatitude", "[52,30,30]", "gps.GPSLongitude", "[4,15,20]",
		},
	},
	"3GPP": {
		movieWith(boxed("udta", boxed("loci", zeros(6), "Home\x00\x00", be(4, -(4<<16+1<<14), 52<<16+1<<15, 7<<16), "earth\x00"))),
		[]string{"gps.GPSLatitude", "[52,30,0]", "gps.GPSLongitude", "[4,15,0]", "gps.GPSLongitudeRef", `"W"`, "gps.GPSAltitude", "7"},
	},
	"no fix":          {movieWith(boxed("udta", userText("\xA9xyz", "+00.0000+000.0000/"))), []string{"gps.GPSLatitude", ""}},
	"off the globe":   {movieWith(boxed("udta", userText("\xA9xyz", "+95.0000+010.0000/"))), []string{"gps.GPSLatitude", ""}},
	"not by a camera": {movieWith(boxed("udta", userText("\xA9day", "1999-01-01T00:00:00Z"))), []string{"exif.DateTimeOriginal", ""}},
}

func TestPhoneVideosUseTheNamesOfPhotos(t *testing.T) {
	for name, c := range phoneVideos {
		expectValues(t, name, extract(t, []byte(c.file)), c.want...)
	}
}
