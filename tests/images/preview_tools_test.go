//go:build full

package images

import (
	"os"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

const onePagePDF = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 200 100]>> endobj
trailer <</Root 1 0 R>>
%%EOF`

func TestPreviewsThatNeedAToolOrALibrary(t *testing.T) {
	t.Parallel()
	s := harness.NewSite(t).WithoutRaceDetector().Spawn()
	turned, err := os.ReadFile("../../metadata/testdata/turned.mov")
	harness.Must(t, err)
	video := harness.DataOf[struct {
		ID            string
		Width, Height int
	}](s.Form("POST /files", harness.File("a.mov", "", string(turned))))
	s.Get("/assets/"+video.ID+"?preview").ExpectPicture("jpeg", video.Width, video.Height)
	s.Get("/assets/"+video.ID+"?preview&time=9999").ExpectError(400, "INVALID_QUERY", "past the end")
	harness.Eventually(t, "the video has a placeholder", func() bool { return s.Get("/files/"+video.ID+"?fields=thumbhash").Text("thumbhash") != "" })

	// This PDF has no cross-reference table, so only PDFium can count its pages.
	pdf := s.Upload(harness.File("a.pdf", "", onePagePDF))
	s.Get("/assets/"+pdf+"?preview&width=64").ExpectPicture("png", 64, 32)
	s.Get("/assets/"+pdf+"?preview&page=2").ExpectError(400, "INVALID_QUERY", "page")
	s.Get("/files/" + pdf + "?fields=metadata,has_preview").ExpectData(`{"metadata":{"pdf":{"Pages":1}},"has_preview":true}`)

	svg := s.Upload(harness.File("a.svg", "", `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 20"><rect width="40" height="20"/></svg>`))
	harness.ExpectEqual(t, "has_preview", harness.DataOf[map[string]bool](s.Get("/files/" + svg + "?fields=has_preview"))["has_preview"], harness.HasLibvips())
	if got := s.Get("/assets/" + svg + "?preview&width=400"); harness.HasLibvips() {
		got.ExpectPicture("png", 400, 200)
	} else {
		got.ExpectError(400, "ILLEGAL_ASSET_TRANSFORMATION", "libvips")
	}
}

func TestAMissingFFmpegIsNamed(t *testing.T) {
	t.Parallel()
	site := harness.NewSite(t, harness.Settings{"PATH": t.TempDir()})
	s := site.Spawn()
	video := s.Upload(harness.File("a.mp4", "", harness.Fixture(t, "clip.mp4")))
	s.Get("/assets/"+video+"?preview").ExpectError(400, "ILLEGAL_ASSET_TRANSFORMATION", "ffmpeg")
	s.Get("/files/" + video + "?fields=has_preview,thumbhash").ExpectData(`{"has_preview":false,"thumbhash":null}`)
	if info := string(s.Get("/server/info").Body); strings.Contains(info, "video") || !strings.Contains(info, `"pdf"`) {
		t.Errorf("the info must list PDF, and not video: %s", info)
	}
	s.Kill()

	delete(site.Settings, "PATH")
	site.Succeed([]string{"reindex"}, "1 got a placeholder")
}
