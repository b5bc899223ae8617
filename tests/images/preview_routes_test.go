package tests

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func (a *answer) expectPicture(format string, width, height int) {
	a.t.Helper()
	header, got, err := image.DecodeConfig(bytes.NewReader(a.expect(200).body))
	must(a.t, err)
	expectEqual(a.t, a.request, fmt.Sprint(got, header.Width, header.Height), fmt.Sprint(format, width, height))
}

// withCover returns a FLAC file whose cover art is 40×20. Unlike other previews, a
// cover needs no tool or library.
func withCover(t *testing.T) string {
	flac, err := os.ReadFile("../metadata/testdata/tone.flac")
	must(t, err)
	const streamInfoEnd, pictureBlock, frontCover = 42, 6, 3
	cover := paint(t, 40, 20, func(int, int) color.NRGBA { return color.NRGBA{R: 255, A: 255} })
	word := func(n int) string { return string([]byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}) }
	block := word(frontCover) + word(len("image/png")) + "image/png" + strings.Repeat(word(0), 5) + word(len(cover)) + cover
	return string(flac[:streamInfoEnd]) + word(pictureBlock<<24|len(block)) + block + string(flac[streamInfoEnd:])
}

func TestPreviewsAreAskedForAndStoredLikeVariants(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_PRESETS": `{"poster": {"preview": true, "width": 10}}`})
	song := s.upload(file("a.flac", "", withCover(t)))
	for _, parameters := range []string{"", "?width=20", "?preview=false&width=20", "?time=1&page=2"} {
		s.get("/assets/" + song + parameters).expectBody(withCover(t))
	}
	for _, parameters := range []string{"?preview&width=200", "?preview=true&width=200&time=3&page=2"} {
		s.get("/assets/"+song+parameters).expectHeader("Content-Disposition", `inline; filename="a.png"`).expectPicture("png", 200, 100)
	}
	expectEqual(t, "objects", len(s.objects()), 2)
	s.get("/assets/"+song+"?key=poster").expectPicture("png", 10, 5)
	s.get("/assets/"+song+"?preview&key=system-small-cover").expectPicture("png", 64, 64)
	s.get("/assets/"+song+"?preview&time=-1").expectError(400, "INVALID_QUERY", "time")
	s.get("/assets/"+song+"?preview&page=0").expectError(400, "INVALID_QUERY", "page")
	s.get("/assets/"+s.upload(note("x"))+"?preview").expectError(400, "ILLEGAL_ASSET_TRANSFORMATION", "text/plain")

	locked := start(t, settings{"ASSETS_TRANSFORM_MODE": "presets"})
	song = locked.upload(file("a.flac", "", withCover(t)))
	locked.get("/assets/" + song + "?preview&key=system-small-cover").expect(200)
	locked.get("/assets/"+song+"?preview&time=1").expectError(400, "INVALID_QUERY", "ASSETS_TRANSFORM_MODE")
}

func TestHasPreviewTellsAClientWhetherToAsk(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	silence, err := os.ReadFile("../metadata/testdata/tone.flac")
	must(t, err)
	for name, c := range map[string]struct {
		upload part
		want   bool
	}{
		"a picture":           {file("a.png", "", png), true},
		"audio with cover":    {file("a.flac", "", withCover(t)), true},
		"text":                {note("x"), false},
		"audio without cover": {file("a.flac", "", string(silence)), false},
		"not what it claims":  {file("a.png", "image/png", "x"), false},
		"a damaged picture":   {file("a.png", "", png[:40]), false},
	} {
		uploaded := s.upload(c.upload)
		// A placeholder's first try shows whether the file can be decoded.
		_, err := s.app.Reindexer.Placeholders.Make(t.Context(), uploaded)
		must(t, err)
		got := dataOf[map[string]any](s.get("/files/" + uploaded + "?fields=has_preview,thumbhash"))
		expectEqual(t, name, fmt.Sprint(got["has_preview"], got["thumbhash"] != nil, s.get("/assets/"+uploaded+"?preview").status == 200),
			fmt.Sprint(c.want, c.want, c.want))
	}
	s.send("POST /files?fields=has_preview", `{"type":"image/png"}`).expectData(`{"has_preview":false}`)
}

func TestAStoredPictureThatIsCutShortIsRenderedAgain(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	uploaded := s.upload(file("a.png", "", fixture(t, "tiles.png")))
	for _, path := range []string{"/assets/" + uploaded + "?width=50", "/files/" + uploaded + "/content/image_thumb_200s"} {
		whole := s.get(path).expect(200).body
		for _, size := range []int{0, len(whole) / 2} {
			for _, key := range s.objects() {
				if strings.HasPrefix(key, "filedock-") {
					must(t, os.Truncate(filepath.Join(s.uploads(), key), int64(size)))
				}
			}
			s.get(path).expect(200).expectBody(string(whole))
		}
	}
	expectEqual(t, "objects", len(s.objects()), 3)
}

func TestReindexFillsGapsAndKeepsWhatUsersSet(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	film, err := os.ReadFile("../metadata/testdata/tagged.mp4")
	must(t, err)
	song, video, photo := s.upload(file("a.flac", "", withCover(t))), s.upload(file("a.mp4", "", string(film))), s.upload(file("a.jpg", "", fixture(t, "tagged.jpg")))
	duration := dataOf[map[string]any](s.get("/files/" + video))["duration"]
	s.send("PATCH /files/"+photo, `{"metadata":{},"description":null,"width":7}`).expect(200)
	s.stop()
	// This is how an older release would have left them.
	s.execSQL(`UPDATE filedock_files SET thumbhash = NULL, thumbhash_due = 0, preview = 0, metadata_version = 0;
		UPDATE filedock_files SET duration = NULL, metadata = '{"own":1}' WHERE id = '` + video + `'`)
	s = s.start()
	const kept = "/files?fields=title,type,tags,description,modified_on,modified_by"
	before := string(s.get(kept).body)

	s.succeed([]string{"reindex"})
	s.get(kept).expectBody(before)
	s.get("/files/" + photo + "?fields=metadata,width").expectData(`{"metadata":{},"width":7}`)
	got := dataOf[struct {
		Duration any
		Metadata map[string]any
	}](s.get("/files/" + video))
	if got.Duration != duration || got.Metadata["own"] != 1.0 || len(got.Metadata) < 2 {
		t.Errorf("the video has %+v, want the duration %v and both kinds of metadata", got, duration)
	}
	s.get("/files/" + song + "?fields=id&filter[thumbhash][_nnull]=true").expect(200)

	s.send("PATCH /files/"+video, `{"metadata":null}`).expect(200)
	s.succeed([]string{"reindex"})
	s.get("/files/" + video + "?fields=metadata").expectData(`{"metadata":null}`)
}
