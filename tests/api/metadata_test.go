package api

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestReplaceUpdatesExtractedMetadataAndKeepsEditedValues(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	tagged, plain := harness.File("a.jpg", "image/jpeg", harness.Fixture(t, "tagged.jpg")), harness.File("b.png", "image/png", harness.Fixture(t, "small.png"))
	const fields = "?fields=description,tags,duration,json(metadata,ifd0.Make),json(metadata,own)"
	request := "PATCH /files/" + s.Upload(harness.Field("metadata", `{"own":1}`), tagged) + fields
	embedded := `{"description":"Six tiles, café wall","tags":["tiles","colour"],"duration":null,"metadata_ifd0_Make_json":"Acme","metadata_own_json":1}`

	// Values that a client sends back unchanged still count as extracted from the
	// contents, so replacing the contents replaces them.
	s.Send(request, `{"description":"Six tiles, café wall","tags":["tiles", "colour"]}`).ExpectData(embedded)
	s.Form(request, harness.File("c.mp4", "video/mp4", harness.Fixture(t, "clip.mp4"))).
		ExpectData(`{"description":null,"tags":null,"duration":2000,"metadata_ifd0_Make_json":null,"metadata_own_json":1}`)
	s.Form(request, tagged).ExpectData(embedded)

	s.Send(request, `{"description":"Typed"}`).Expect(200)
	s.Form(request, harness.Field("metadata", `{"ifd0":{"Make":"Stale"},"own":2}`), plain).
		ExpectData(`{"description":"Typed","tags":null,"duration":null,"metadata_ifd0_Make_json":null,"metadata_own_json":2}`)
}

func TestMetadataAllowList(t *testing.T) {
	t.Parallel()
	tagged := harness.File("a.jpg", "image/jpeg", harness.Fixture(t, "tagged.jpg"))
	for setting, want := range map[string]string{
		"ifd0.make, exif.FNumber,xmp": `{"ifd0":{"Make":"Acme"},"exif":{"FNumber":2.8},"xmp":{"title":"Tile Study","subject":["tiles","colour"]}}`,
		"none":                        `{}`,
	} {
		harness.Start(t, harness.Settings{"FILE_METADATA_ALLOW_LIST": setting}).Form("POST /files?fields=metadata,tags,width", tagged).
			ExpectData(`{"metadata":` + want + `,"tags":["tiles","colour"],"width":600}`)
	}
}

func TestMetadataFarIntoAFile(t *testing.T) {
	t.Parallel()
	clip := harness.Fixture(t, "clip.mp4")
	afterFileType := int(clip[3])
	padding := "\x00\x20\x00\x08free" + string(make([]byte, 2<<20))
	harness.Start(t).Form("POST /files?fields=width,duration", harness.File("a.mp4", "", clip[:afterFileType]+padding+clip[afterFileType:])).
		ExpectData(`{"width":160,"duration":2000}`)
}

func TestAReplaceKeepsACaptionThatItSendsAgain(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded := s.Form("POST /files", harness.File("tagged.jpg", "", harness.Fixture(t, "tagged.jpg")))
	caption := uploaded.Text("description")
	harness.ExpectEqual(t, "the fixture has a caption", caption != "", true)
	replaced := s.Form("PATCH /files/"+uploaded.Text("id")+"?fields=description,tags", harness.Field("description", caption), harness.File("a.png", "", harness.Fixture(t, "small.png")))
	harness.ExpectEqual(t, "the fields", harness.DataOf[map[string]any](replaced), map[string]any{"description": caption, "tags": nil})
}
