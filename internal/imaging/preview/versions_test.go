//go:build full

package preview

import (
	"os"
	"path/filepath"
	"testing"
)

// Some builds of ffmpeg lack the filter that tone mapping needs. The system's must have it.
func testHDRIsToneMappedOrRefused(t *testing.T) {
	if mentions(t, ffmpeg, "zscale", "-filters") {
		TestHDRIsToneMapped(t)
		return
	}
	for _, path := range hdrVideos(t) {
		_, err := stillAt(t, inputAt(t, path), nil)
		wantToolFault(t, err, "zscale")
	}
}

func TestOtherVersionsOfFFmpeg(t *testing.T) {
	pattern, err := filepath.Abs("../../../.tools/ffmpeg-*")
	if err != nil {
		t.Fatal(err)
	}
	installations, _ := filepath.Glob(pattern)
	if len(installations) == 0 {
		t.Fatal(`there are none in .tools: run "make test", which installs them`)
	}
	for _, installation := range installations {
		t.Run(filepath.Base(installation), func(t *testing.T) {
			t.Setenv("PATH", filepath.Join(installation, "bin")+":"+os.Getenv("PATH"))
			for name, test := range map[string]func(*testing.T){
				"upright":     TestFrameIsUprightWithSquarePixels,
				"time":        TestTimeGivesTheFrameOnScreen,
				"last frame":  TestLastFrameStaysWhileSoundRunsOn,
				"chosen":      TestChosenFrameIsNotBlack,
				"HDR":         testHDRIsToneMappedOrRefused,
				"no track":    TestVideoWithoutAVideoTrack,
				"colour tags": TestVideoWithOddColourTagsHasAPreview,
				"probe":       TestProbeKnowsTheLongTail,
				"references":  TestToolsFollowNoReferences,
				"ranges":      TestFrameOfAHugeVideoTakesAFewReads,
			} {
				t.Run(name, test)
			}
		})
	}
}
