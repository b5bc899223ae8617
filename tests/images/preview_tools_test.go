//go:build full

package tests

import (
	"os"
	"strings"
	"testing"
)

const onePagePDF = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 200 100]>> endobj
trailer <</Root 1 0 R>>
%%EOF`

// The real binary is used, because PDFium is far too slow under the race detector.
func TestPreviewsThatNeedAToolOrALibrary(t *testing.T) {
	t.Parallel()
	s := newSite(t).spawn()
	turned, err := os.ReadFile("../metadata/testdata/turned.mov")
	must(t, err)
	video := dataOf[struct {
		ID            string
		Width, Height int
	}](s.form("POST /files", file("a.mov", "", string(turned))))
	s.get("/assets/"+video.ID+"?preview").expectPicture("jpeg", video.Width, video.Height)
	s.get("/assets/"+video.ID+"?preview&time=9999").expectError(400, "INVALID_QUERY", "past the end")
	eventually(t, "the video has a placeholder", func() bool { return s.get("/files/"+video.ID+"?fields=thumbhash").text("thumbhash") != "" })

	// This PDF has no cross-reference table, so only PDFium can count its pages.
	pdf := s.upload(file("a.pdf", "", onePagePDF))
	s.get("/assets/"+pdf+"?preview&width=64").expectPicture("png", 64, 32)
	s.get("/assets/"+pdf+"?preview&page=2").expectError(400, "INVALID_QUERY", "page")
	s.get("/files/" + pdf + "?fields=metadata,has_preview").expectData(`{"metadata":{"pdf":{"Pages":1}},"has_preview":true}`)

	svg := s.upload(file("a.svg", "", `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 20"><rect width="40" height="20"/></svg>`))
	expectEqual(t, "has_preview", dataOf[map[string]bool](s.get("/files/" + svg + "?fields=has_preview"))["has_preview"], hasLibvips())
	if got := s.get("/assets/" + svg + "?preview&width=400"); hasLibvips() {
		got.expectPicture("png", 400, 200)
	} else {
		got.expectError(400, "ILLEGAL_ASSET_TRANSFORMATION", "libvips")
	}
}

func TestAMissingFFmpegIsNamed(t *testing.T) {
	t.Parallel()
	site := newSite(t, settings{"PATH": t.TempDir()})
	s := site.spawn()
	video := s.upload(file("a.mp4", "", fixture(t, "clip.mp4")))
	s.get("/assets/"+video+"?preview").expectError(400, "ILLEGAL_ASSET_TRANSFORMATION", "ffmpeg")
	s.get("/files/" + video + "?fields=has_preview,thumbhash").expectData(`{"has_preview":false,"thumbhash":null}`)
	if info := string(s.get("/server/info").body); strings.Contains(info, "video") || !strings.Contains(info, `"pdf"`) {
		t.Errorf("the info must list PDF, and not video: %s", info)
	}
	s.kill()

	delete(site.settings, "PATH")
	site.succeed([]string{"reindex"}, "1 got a placeholder")
}
