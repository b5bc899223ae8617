//go:build full

package preview

import (
	"image"
	"image/color"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"filedock/internal/imaging"
)

// halves is 64×32, red on the left and blue on the right.
const halves = "color=red:64x32:r=5:d=1,drawbox=32:0:32:32:blue:fill"

// encoder is the system's ffmpeg, which makes the samples whichever one is being tested.
var encoder, _ = exec.LookPath(ffmpeg)

// encoded returns the path of a file that ffmpeg makes from a graph of filters.
func encoded(t *testing.T, name, graph, options string) string {
	t.Helper()
	return runFFmpeg(t, name, "-f lavfi -i "+graph+" "+options)
}

func runFFmpeg(t *testing.T, name, options string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if log, err := exec.CommandContext(t.Context(), encoder, append(strings.Fields("-v error "+options), path)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, log)
	}
	return path
}

func stillAt(t *testing.T, input imaging.Input, at *float64) (imaging.Input, error) {
	return Still(t.Context(), input, imaging.KindVideo, &imaging.Recipe{Preview: &imaging.Preview{Time: at}}, anyMemory)
}

func chosenFrame(t *testing.T, path string) image.Image {
	t.Helper()
	return decodedPNG(t)(stillAt(t, inputAt(t, path), nil))
}

func grey(level uint8) color.NRGBA { return color.NRGBA{level, level, level, 255} }

func TestFrameIsUprightWithSquarePixels(t *testing.T) {
	wide := encoded(t, "wide.mp4", halves+",setsar=2", "")
	wantSize(t, chosenFrame(t, wide), 128, 32)
	// ffmpeg 6 replaced the tag with an option.
	options := "-i " + wide + " -c copy -metadata:s:v rotate=90"
	if mentions(t, encoder, "-display_rotation", "-h", "full") {
		options = "-display_rotation 90 -i " + wide + " -c copy"
	}
	frame := chosenFrame(t, runFFmpeg(t, "turned.mp4", options))
	wantSize(t, frame, 32, 128)
	wantColour(t, frame, 16, 10, pureBlue)
	wantColour(t, frame, 16, 118, pureRed)
}

func TestTimeGivesTheFrameOnScreen(t *testing.T) {
	// Frame n starts at n/2 seconds, and has the level 10n.
	const counting = "color=black:32x32:r=2:d=12,format=gbrp,geq=r=10*N:g=10*N:b=10*N,format=yuv420p"
	for name, options := range map[string]string{"a.mp4": "-g 10", "a.mkv": "-g 10", "a.ts": "-c:v libx264 -g 10", "a.flv": "-g 10 -q:v 2", "a.avi": "-g 10 -q:v 2"} {
		t.Run(name, func(t *testing.T) {
			input := inputAt(t, encoded(t, name, counting, options))
			for at, level := range map[float64]uint8{0: 0, 1: 20, 4.9: 90, 9.2: 180, 11.9: 230} {
				wantColour(t, decodedPNG(t)(stillAt(t, input, &at)), 16, 16, grey(level))
			}
			_, err := stillAt(t, input, new(12.5))
			want400(t, err, "12 seconds")
		})
	}
}

func TestLastFrameStaysWhileSoundRunsOn(t *testing.T) {
	input := inputAt(t, encoded(t, "a.mp4", halves, "-f lavfi -i sine=d=5:r=8000"))
	wantColour(t, decodedPNG(t)(stillAt(t, input, new(4.0))), 8, 8, pureRed)
}

func TestChosenFrameIsNotBlack(t *testing.T) {
	for graph, want := range map[string]color.NRGBA{
		"color=red:32x32:r=5:d=10,drawbox=c=black:t=fill:enable='lt(t,4)'":    pureRed,
		"color=red:32x32:r=5:d=10,drawbox=c=white:t=fill:enable='lt(t,4)'":    pureRed,
		"color=red:32x32:r=25:d=0.08,drawbox=c=black:t=fill:enable='eq(n,0)'": pureRed,
		"color=red:32x32:r=25:d=0.04":                                         pureRed,
		"color=black:32x32:r=5:d=1":                                           grey(0),
	} {
		wantColour(t, chosenFrame(t, encoded(t, "a.mp4", graph, "")), 16, 16, want)
	}
}

// hdrVideos returns a PQ and an HLG video, grey on the left and white on the right.
func hdrVideos(t *testing.T) (paths []string) {
	t.Helper()
	// The 10-bit codes of 18% grey and of reference white, from ITU-R BT.2408.
	for transfer, codes := range map[string]string{"smpte2084": "397,573", "arib-std-b67": "397,721"} {
		graph := "color=black:64x32:d=0.04,format=yuv420p10le,geq=lum='if(lt(X,32)," + codes + ")':cb=512:cr=512"
		// Newer versions take the tags from the frames, and older ones from the options.
		graph += ",setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=" + transfer
		paths = append(paths, encoded(t, "a.mkv", graph, "-c:v ffv1 -colorspace bt2020nc -color_primaries bt2020 -color_trc "+transfer))
	}
	return paths
}

func TestHDRIsToneMapped(t *testing.T) {
	for _, path := range hdrVideos(t) {
		frame := chosenFrame(t, path)
		wantColour(t, frame, 8, 8, grey(100))
		wantColour(t, frame, 56, 8, grey(228))
	}
}

func TestVideoWithoutAVideoTrack(t *testing.T) {
	sound := encoded(t, "sound.mp4", "sine=d=1:r=8000", "")
	_, err := stillAt(t, inputAt(t, sound), nil)
	want400(t, err, "no picture")
	art := encoded(t, "art.png", halves, "-frames:v 1")
	frame := chosenFrame(t, runFFmpeg(t, "art.mp4", "-i "+sound+" -i "+art+" -map 0 -map 1 -c copy -disposition:v attached_pic"))
	wantSize(t, frame, 64, 32)
	wantColour(t, frame, 8, 8, pureRed)
	_, err = stillAt(t, inputWith(t, []byte("not a video")), nil)
	want400(t, err, "damaged")
}

func TestProbeKnowsTheLongTail(t *testing.T) {
	const picture, sound = "testsrc=64x48:r=25:d=2", "sine=d=2:r=48000"
	for _, c := range []struct{ name, graph, mediaType string }{
		{"a.avi", picture, "video/x-msvideo"}, {"a.ts", picture, "video/mp2t"}, {"a.flv", picture, "video/x-flv"}, {"a.wmv", picture, "video/x-ms-wmv"},
		{"a.mpg", picture, "video/mpeg"}, {"a.mxf", picture, "video/mxf"},
		{"a.aiff", sound, "audio/aiff"}, {"a.caf", sound, "audio/x-caf"}, {"a.wma", sound, "audio/x-ms-wma"},
		// An estimate from the silent start would be far too long.
		{"a.aac", "anoisesrc=d=2,volume=0:enable='lt(t,1.5)'", "audio/aac"},
	} {
		facts, err := Probe(t.Context(), inputAt(t, encoded(t, c.name, c.graph, "")), "", anyMemory)
		want := imaging.Facts{Type: c.mediaType, Duration: facts.Duration}
		if c.graph == picture {
			want.Width, want.Height, want.HasPicture = 64, 48, true
		}
		if err != nil || facts != want || (facts.Duration-2*time.Second).Abs() > 100*time.Millisecond {
			t.Errorf("%s: got %+v, %v", c.name, facts, err)
		}
	}

	// AMR has frames of 20 ms: here 100 at the lowest rate, and 400 at the highest.
	amr := "#!AMR\n" + strings.Repeat("\x04"+strings.Repeat("\x00", 12), 100) + strings.Repeat("\x3c"+strings.Repeat("\x00", 31), 400)
	if facts, err := Probe(t.Context(), inputWith(t, []byte(amr)), "", anyMemory); err != nil || facts.Type != "audio/amr" || facts.Duration != 10*time.Second {
		t.Errorf("AMR: got %+v, %v", facts, err)
	}
	for _, contents := range []string{"", strings.Repeat("some text\n", 999), strings.Repeat("\x00", 9999)} {
		if facts, err := Probe(t.Context(), inputWith(t, []byte(contents)), "", anyMemory); err != nil || facts != (imaging.Facts{}) {
			t.Errorf("%.9q: got %+v, %v", contents, facts, err)
		}
	}
}

func TestInstalledToolsAreListed(t *testing.T) {
	var found imaging.Capabilities
	AddCapabilities(t.Context(), &found)
	if !slices.Contains(found.Previews, imaging.KindVideo) || !slices.Equal(found.Tools, []string{ffmpeg, ffprobe}) || found.Advice != nil {
		t.Errorf("got %+v", found)
	}
}
