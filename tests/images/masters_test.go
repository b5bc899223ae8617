package tests

import (
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/internal/assets"
	"filedock/tests/internal/seed"
)

func (s *instance) masterUses() int64 { return s.app.Services.Workers.Stats().FromMasters }

func (a *answer) expectETagOfBody() *answer {
	a.t.Helper()
	return a.expect(200).expectHeader("ETag", `"`+assets.Checksum(a.body)+`"`)
}

// largePicture has enough pixels to get a master.
func largePicture(t *testing.T, colour color.NRGBA) part {
	return file("large.png", "", paint(t, 1200, 900, func(int, int) color.NRGBA { return colour }))
}

func TestVariantFromAMasterKeepsItsBytesAndETag(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	path := s.uploadImage(string(seed.PhotoOfSize(1600, 1200))) + "?width="
	s.get(path + "700").expectETagOfBody()
	uses := s.masterUses()
	first := s.get(path + "150").expectETagOfBody()
	if s.masterUses() == uses {
		t.Fatal("the second width did not come from a master")
	}
	etag := first.header.Get("ETag")

	s.stop()
	s = s.start()
	s.get(path+"150").expectHeader("ETag", etag).expectBody(string(first.body))
	s.get(path+"150", "If-None-Match", etag).expect(304)

	// Rendered again without the master, it looks the same, and its ETag follows its bytes.
	must(t, os.RemoveAll(filepath.Join(s.uploads(), "filedock-variants")))
	again := s.get(path + "150").expectETagOfBody()
	if distance := gridDistance(first.picture().grid(), again.picture().grid()); distance > 2 {
		t.Errorf("it is off by %d levels", distance)
	}
}

func TestMasterGoesWithItsContents(t *testing.T) {
	t.Parallel()
	s := start(t)
	hasMaster := func() bool { return !strings.Contains(s.scrape(), "filedock_picture_master_bytes 0\n") }
	uploaded := s.upload(largePicture(t, red))
	path := "/assets/" + uploaded + "?width="
	s.get(path+"100").picture().expectPixel(t, "the first contents", 5, 5, red, 0)
	expectEqual(t, "a master after a render", hasMaster(), true)

	s.form("PATCH /files/"+uploaded, largePicture(t, blue)).expect(200)
	expectEqual(t, "a master after a replace", hasMaster(), false)
	for _, width := range []string{"90", "100"} {
		s.get(path+width).picture().expectPixel(t, "the new contents", 5, 5, blue, 0)
	}

	s.do("DELETE /files/"+uploaded, nil).expect(204)
	expectEqual(t, "a master after a delete", hasMaster(), false)
	s.get(path + "80").expect(403)
	s.expectNothingStored(s.client)
}

func TestMastersCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_TRANSFORM_MASTER_CACHE_SIZE": "0"})
	path := "/assets/" + s.upload(largePicture(t, red)) + "?width="
	for _, width := range []string{"100", "90"} {
		s.get(path+width).expectETagOfBody().picture().expectPixel(t, width, 5, 5, red, 0)
	}
	expectEqual(t, "uses of a master", s.masterUses(), 0)
}

// The save is begun by hand, so that it is certain to come after the change.
func TestLateSaveOfAVariantLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	s := start(t)
	uploaded := s.upload(note("first"))
	describe := func() assets.Source {
		record := s.get("/files/" + uploaded + "?fields=storage,filename_disk,sha256")
		return assets.Source{ID: uploaded, Location: record.text("storage"), Key: record.text("filename_disk"), Version: record.text("sha256")}
	}
	variantsAfterSaving := func(source assets.Source) int {
		data := []byte("pixels")
		must(t, s.app.Variants.Save(t.Context(), source, assets.Variant{Name: "late", Type: "image/png", SHA256: assets.Checksum(data)}, data))
		return len(s.variants())
	}
	first := describe()
	expectEqual(t, "variants of the current contents", variantsAfterSaving(first), 1)
	s.form("PATCH /files/"+uploaded, note("second")).expect(200)
	expectEqual(t, "variants after a replace", variantsAfterSaving(first), 0)
	second := describe()
	s.do("DELETE /files/"+uploaded, nil).expect(204)
	expectEqual(t, "variants after a delete", variantsAfterSaving(second), 0)
	s.expectNothingStored(s.client)
	s.expectNoHolds()
}
