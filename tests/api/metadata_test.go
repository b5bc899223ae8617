package tests

import "testing"

func TestReplaceUpdatesExtractedMetadataAndKeepsEditedValues(t *testing.T) {
	t.Parallel()
	s := start(t)
	tagged, plain := file("a.jpg", "image/jpeg", fixture(t, "tagged.jpg")), file("b.png", "image/png", fixture(t, "small.png"))
	const fields = "?fields=description,tags,duration,json(metadata,ifd0.Make),json(metadata,own)"
	request := "PATCH /files/" + s.upload(field("metadata", `{"own":1}`), tagged) + fields
	embedded := `{"description":"Six tiles, café wall","tags":["tiles","colour"],"duration":null,"metadata_ifd0_Make_json":"Acme","metadata_own_json":1}`

	// Values that a client sends back unchanged still count as extracted from the
	// contents, so replacing the contents replaces them.
	s.send(request, `{"description":"Six tiles, café wall","tags":["tiles", "colour"]}`).expectData(embedded)
	s.form(request, file("c.mp4", "video/mp4", fixture(t, "clip.mp4"))).
		expectData(`{"description":null,"tags":null,"duration":2000,"metadata_ifd0_Make_json":null,"metadata_own_json":1}`)
	s.form(request, tagged).expectData(embedded)

	s.send(request, `{"description":"Typed"}`).expect(200)
	s.form(request, field("metadata", `{"ifd0":{"Make":"Stale"},"own":2}`), plain).
		expectData(`{"description":"Typed","tags":null,"duration":null,"metadata_ifd0_Make_json":null,"metadata_own_json":2}`)
}

func TestMetadataAllowList(t *testing.T) {
	t.Parallel()
	tagged := file("a.jpg", "image/jpeg", fixture(t, "tagged.jpg"))
	for setting, want := range map[string]string{
		"ifd0.make, exif.FNumber,xmp": `{"ifd0":{"Make":"Acme"},"exif":{"FNumber":2.8},"xmp":{"title":"Tile Study","subject":["tiles","colour"]}}`,
		"none":                        `{}`,
	} {
		start(t, settings{"FILE_METADATA_ALLOW_LIST": setting}).form("POST /files?fields=metadata,tags,width", tagged).
			expectData(`{"metadata":` + want + `,"tags":["tiles","colour"],"width":600}`)
	}
}

func TestMetadataFarIntoAFile(t *testing.T) {
	t.Parallel()
	clip := fixture(t, "clip.mp4")
	afterFileType := int(clip[3])
	padding := "\x00\x20\x00\x08free" + string(make([]byte, 2<<20))
	start(t).form("POST /files?fields=width,duration", file("a.mp4", "", clip[:afterFileType]+padding+clip[afterFileType:])).
		expectData(`{"width":160,"duration":2000}`)
}

func TestAReplaceKeepsACaptionThatItSendsAgain(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploaded := s.form("POST /files", file("tagged.jpg", "", fixture(t, "tagged.jpg")))
	caption := uploaded.text("description")
	expectEqual(t, "the fixture has a caption", caption != "", true)
	replaced := s.form("PATCH /files/"+uploaded.text("id")+"?fields=description,tags", field("description", caption), file("a.png", "", fixture(t, "small.png")))
	expectEqual(t, "the fields", dataOf[map[string]any](replaced), map[string]any{"description": caption, "tags": nil})
}
