package images

import (
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// withCover returns a FLAC file whose cover art is 40×20. Unlike other previews, a
// cover needs no tool or library.
func withCover(t *testing.T) string {
	flac, err := os.ReadFile("../../metadata/testdata/tone.flac")
	harness.Must(t, err)
	const streamInfoEnd, pictureBlock, frontCover = 42, 6, 3
	cover := harness.Paint(t, 40, 20, func(int, int) color.NRGBA { return color.NRGBA{R: 255, A: 255} })
	word := func(n int) string { return string([]byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}) }
	block := word(frontCover) + word(len("image/png")) + "image/png" + strings.Repeat(word(0), 5) + word(len(cover)) + cover
	return string(flac[:streamInfoEnd]) + word(pictureBlock<<24|len(block)) + block + string(flac[streamInfoEnd:])
}

func TestPreviewsAreAskedForAndStoredLikeVariants(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_PRESETS": `{"poster": {"preview": true, "width": 10}}`})
	song := s.Upload(harness.File("a.flac", "", withCover(t)))
	for _, parameters := range []string{"", "?width=20", "?preview=false&width=20", "?time=1&page=2"} {
		s.Get("/assets/" + song + parameters).ExpectBody(withCover(t))
	}
	for _, parameters := range []string{"?preview&width=200", "?preview=true&width=200&time=3&page=2"} {
		s.Get("/assets/"+song+parameters).ExpectHeader("Content-Disposition", `inline; filename="a.png"`).ExpectPicture("png", 200, 100)
	}
	harness.ExpectEqual(t, "objects", len(s.Objects()), 2)
	s.Get("/assets/"+song+"?key=poster").ExpectPicture("png", 10, 5)
	s.Get("/assets/"+song+"?preview&key=system-small-cover").ExpectPicture("png", 64, 64)
	s.Get("/assets/"+song+"?preview&time=-1").ExpectError(400, "INVALID_QUERY", "time")
	s.Get("/assets/"+song+"?preview&page=0").ExpectError(400, "INVALID_QUERY", "page")
	s.Get("/assets/"+s.Upload(harness.Note("x"))+"?preview").ExpectError(400, "ILLEGAL_ASSET_TRANSFORMATION", "text/plain")

	locked := harness.Start(t, harness.Settings{"ASSETS_TRANSFORM_MODE": "presets"})
	song = locked.Upload(harness.File("a.flac", "", withCover(t)))
	locked.Get("/assets/" + song + "?preview&key=system-small-cover").Expect(200)
	locked.Get("/assets/"+song+"?preview&time=1").ExpectError(400, "INVALID_QUERY", "ASSETS_TRANSFORM_MODE")
}

func TestHasPreviewTellsAClientWhetherToAsk(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	silence, err := os.ReadFile("../../metadata/testdata/tone.flac")
	harness.Must(t, err)
	for name, c := range map[string]struct {
		upload harness.Part
		want   bool
	}{
		"a picture":           {harness.File("a.png", "", png), true},
		"audio with cover":    {harness.File("a.flac", "", withCover(t)), true},
		"text":                {harness.Note("x"), false},
		"audio without cover": {harness.File("a.flac", "", string(silence)), false},
		"not what it claims":  {harness.File("a.png", "image/png", "x"), false},
		"a damaged picture":   {harness.File("a.png", "", png[:40]), false},
	} {
		uploaded := s.Upload(c.upload)
		// A placeholder's first try shows whether the file can be decoded.
		_, err := s.App.Reindexer.Placeholders.Make(t.Context(), uploaded)
		harness.Must(t, err)
		got := harness.DataOf[map[string]any](s.Get("/files/" + uploaded + "?fields=has_preview,thumbhash"))
		harness.ExpectEqual(t, name, fmt.Sprint(got["has_preview"], got["thumbhash"] != nil, s.Get("/assets/"+uploaded+"?preview").Status == 200),
			fmt.Sprint(c.want, c.want, c.want))
	}
	s.Send("POST /files?fields=has_preview", `{"type":"image/png"}`).ExpectData(`{"has_preview":false}`)
}

func TestAStoredPictureThatIsCutShortIsRenderedAgain(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	uploaded := s.Upload(harness.File("a.png", "", harness.Fixture(t, "tiles.png")))
	for _, path := range []string{"/assets/" + uploaded + "?width=50", "/files/" + uploaded + "/content/image_thumb_200s"} {
		whole := s.Get(path).Expect(200).Body
		for _, size := range []int{0, len(whole) / 2} {
			for _, key := range s.Objects() {
				if strings.HasPrefix(key, "filedock-") {
					harness.Must(t, os.Truncate(filepath.Join(s.Uploads(), key), int64(size)))
				}
			}
			s.Get(path).Expect(200).ExpectBody(string(whole))
		}
	}
	harness.ExpectEqual(t, "objects", len(s.Objects()), 3)
}

func TestReindexFillsGapsAndKeepsWhatUsersSet(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	film, err := os.ReadFile("../../metadata/testdata/tagged.mp4")
	harness.Must(t, err)
	song, video, photo := s.Upload(harness.File("a.flac", "", withCover(t))), s.Upload(harness.File("a.mp4", "", string(film))), s.Upload(harness.File("a.jpg", "", harness.Fixture(t, "tagged.jpg")))
	duration := harness.DataOf[map[string]any](s.Get("/files/" + video))["duration"]
	s.Send("PATCH /files/"+photo, `{"metadata":{},"description":null,"width":7}`).Expect(200)
	s.Stop()
	// This is how an older release would have left them.
	s.ExecSQL(`UPDATE filedock_files SET thumbhash = NULL, thumbhash_due = 0, preview = 0, metadata_version = 0;
		UPDATE filedock_files SET duration = NULL, metadata = '{"own":1}' WHERE id = '` + video + `'`)
	s = s.Start()
	const kept = "/files?fields=title,type,tags,description,modified_on,modified_by"
	before := string(s.Get(kept).Body)

	s.Succeed([]string{"reindex"})
	s.Get(kept).ExpectBody(before)
	s.Get("/files/" + photo + "?fields=metadata,width").ExpectData(`{"metadata":{},"width":7}`)
	got := harness.DataOf[struct {
		Duration any
		Metadata map[string]any
	}](s.Get("/files/" + video))
	if got.Duration != duration || got.Metadata["own"] != 1.0 || len(got.Metadata) < 2 {
		t.Errorf("the video has %+v, want the duration %v and both kinds of metadata", got, duration)
	}
	s.Get("/files/" + song + "?fields=id&filter[thumbhash][_nnull]=true").Expect(200)

	s.Send("PATCH /files/"+video, `{"metadata":null}`).Expect(200)
	s.Succeed([]string{"reindex"})
	s.Get("/files/" + video + "?fields=metadata").ExpectData(`{"metadata":null}`)
}
