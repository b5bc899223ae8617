package metadata

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// cameraKeys maps the names of a video's tags to what they hold. Apple's keys are
// listed without their prefix.
var cameraKeys = map[string]string{
	"make": "make", "\xA9mak": "make", "com.android.manufacturer": "make",
	"model": "model", "\xA9mod": "model", "\xA9mdl": "model", "com.android.model": "model",
	"location.ISO6709": "location", "location": "location", "\xA9xyz": "location",
	"creationdate": "date", "\xA9day": "date", "com.samsung.android.utc_offset": "zone",
	"software": "software", "com.android.version": "android",
}

// cameraTags holds the first value found for each value of cameraKeys.
type cameraTags map[string]string

func (t cameraTags) add(key, value string) {
	if key != "" && t[key] == "" {
		t[key] = cleanText(value)
	}
}

// addCamera stores a recording's tags under the names that EXIF gives a photo's.
// created is the time in the movie's header.
func (x *extraction) addCamera(tags cameraTags, created uint64) {
	// Without a sign of a camera, the dates are those of a release or a conversion.
	if tags["make"]+tags["model"]+tags["location"]+tags["android"] == "" {
		return
	}
	x.section("ifd0").add("Make", encode(tags["make"]))
	x.section("ifd0").add("Model", encode(tags["model"]))
	x.section("ifd0").add("Software", encode(tags["software"]))
	clock, zone := recordingTime(tags, created)
	x.section("exif").add("DateTimeOriginal", encode(clock))
	x.section("exif").add("OffsetTimeOriginal", encode(zone))
	x.addPosition(tags["location"])
}

// recordingTime returns the time as [exifTime] formats it, and its zone if known.
func recordingTime(tags cameraTags, created uint64) (clock, zone string) {
	split := func(t time.Time) (string, string) { return exifTime(t.Format(time.DateTime)), t.Format("-07:00") }
	for _, layout := range []string{"2006-01-02T15:04:05Z0700", time.RFC3339} {
		if stated, err := time.Parse(layout, tags["date"]); err == nil {
			return split(stated)
		}
	}
	// The header counts seconds from 1904, in UTC.
	const secondsTo1970 = 2_082_844_800
	if clock = exifTime(tags["date"]); clock != "" || created <= secondsTo1970 || created > 4*secondsTo1970 {
		return clock, ""
	}
	offset := 0
	if stated, err := time.Parse("-0700", tags["zone"]); err == nil {
		_, offset = stated.Zone()
	}
	return split(time.Unix(int64(created-secondsTo1970), 0).In(time.FixedZone("", offset)))
}

// positionPattern matches ISO 6709: latitude, longitude and perhaps altitude.
var positionPattern = regexp.MustCompile(`^([+-])(\d+(?:\.\d*)?)([+-])(\d+(?:\.\d*)?)([+-]\d+(?:\.\d*)?)?`)

func (x *extraction) addPosition(written string) {
	match := positionPattern.FindStringSubmatch(written)
	if match == nil {
		return
	}
	latitude, longitude := degrees(match[2], 2), degrees(match[4], 3)
	// A camera with no fix writes zeros.
	if latitude > 90 || longitude > 180 || latitude == 0 && longitude == 0 {
		return
	}
	gps := x.section("gps")
	gps.add("GPSLatitudeRef", encode(map[string]string{"+": "N", "-": "S"}[match[1]]))
	gps.add("GPSLatitude", encode(degreesMinutesSeconds(latitude)))
	gps.add("GPSLongitudeRef", encode(map[string]string{"+": "E", "-": "W"}[match[3]]))
	gps.add("GPSLongitude", encode(degreesMinutesSeconds(longitude)))
	if altitude, err := strconv.ParseFloat(match[5], 64); err == nil {
		belowSeaLevel := 0.0
		if altitude < 0 {
			belowSeaLevel = 1
		}
		gps.add("GPSAltitudeRef", encode(belowSeaLevel))
		gps.add("GPSAltitude", encode(math.Abs(altitude)))
	}
}

// degrees reads an ISO 6709 angle. After the digits of its degrees, it may have two
// for minutes and two for seconds.
func degrees(written string, degreeDigits int) float64 {
	whole, _, _ := strings.Cut(written, ".")
	value, _ := strconv.ParseFloat(written, 64) // A number out of range is infinite, and so is refused.
	switch len(whole) - degreeDigits {
	case 2:
		return math.Floor(value/100) + math.Mod(value, 100)/60
	case 4:
		return math.Floor(value/1e4) + math.Mod(math.Floor(value/100), 100)/60 + math.Mod(value, 100)/3600
	}
	return value
}

func degreesMinutesSeconds(angle float64) []float64 {
	const perSecond = 10_000
	units := int64(math.Round(angle * 3600 * perSecond))
	minutes := units / (60 * perSecond)
	wholeDegrees := minutes / 60
	return []float64{float64(wholeDegrees), float64(minutes % 60), float64(units%(60*perSecond)) / perSecond}
}

// position3GPP converts a "loci" box to ISO 6709. The numbers follow a version,
// flags, a language, the place's name and its role.
func position3GPP(data block) string {
	encoding := 0
	if data.has(6, "\xFE\xFF", "\xFF\xFE") {
		encoding = 1
	}
	_, rest := cutID3Text(data.from(6), encoding)
	if len(rest) < 13 {
		return ""
	}
	position := fmt.Sprintf("%+.6f%+.6f", fixedPoint(rest, 5), fixedPoint(rest, 1))
	if altitude := fixedPoint(rest, 9); altitude != 0 {
		position += fmt.Sprintf("%+.3f", altitude)
	}
	return position
}
