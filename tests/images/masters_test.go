package images

import (
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/internal/assets"
	"filedock/tests/internal/harness"
	"filedock/tests/internal/seed"
)

func masterUses(s *harness.Instance) int64 { return s.App.Services.Workers.Stats().FromMasters }

func expectETagOfBody(a *harness.Answer) *harness.Answer {
	a.T.Helper()
	return a.Expect(200).ExpectHeader("ETag", `"`+assets.Checksum(a.Body)+`"`)
}

// largePicture has enough pixels to get a master.
func largePicture(t *testing.T, colour color.NRGBA) harness.Part {
	return harness.File("large.png", "", harness.Paint(t, 1200, 900, func(int, int) color.NRGBA { return colour }))
}

func TestVariantFromAMasterKeepsItsBytesAndETag(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	path := s.UploadImage(string(seed.PhotoOfSize(1600, 1200))) + "?width="
	expectETagOfBody(s.Get(path + "700"))
	uses := masterUses(s)
	first := expectETagOfBody(s.Get(path + "150"))
	if masterUses(s) == uses {
		t.Fatal("the second width did not come from a master")
	}
	etag := first.Header.Get("ETag")

	s.Stop()
	s = s.Start()
	s.Get(path+"150").ExpectHeader("ETag", etag).ExpectBody(string(first.Body))
	s.Get(path+"150", "If-None-Match", etag).Expect(304)

	// Rendered again without the master, it looks the same, and its ETag follows its bytes.
	harness.Must(t, os.RemoveAll(filepath.Join(s.Uploads(), "filedock-variants")))
	again := expectETagOfBody(s.Get(path + "150"))
	if distance := harness.GridDistance(first.Picture().Grid(), again.Picture().Grid()); distance > 2 {
		t.Errorf("it is off by %d levels", distance)
	}
}

func TestMasterGoesWithItsContents(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	hasMaster := func() bool { return !strings.Contains(s.Scrape(), "filedock_picture_master_bytes 0\n") }
	uploaded := s.Upload(largePicture(t, harness.Red))
	path := "/assets/" + uploaded + "?width="
	s.Get(path+"100").Picture().ExpectPixel(t, "the first contents", 5, 5, harness.Red, 0)
	harness.ExpectEqual(t, "a master after a render", hasMaster(), true)

	s.Form("PATCH /files/"+uploaded, largePicture(t, harness.Blue)).Expect(200)
	harness.ExpectEqual(t, "a master after a replace", hasMaster(), false)
	for _, width := range []string{"90", "100"} {
		s.Get(path+width).Picture().ExpectPixel(t, "the new contents", 5, 5, harness.Blue, 0)
	}

	s.Do("DELETE /files/"+uploaded, nil).Expect(204)
	harness.ExpectEqual(t, "a master after a delete", hasMaster(), false)
	s.Get(path + "80").Expect(403)
	s.ExpectNothingStored(s.Client)
}

func TestMastersCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_TRANSFORM_MASTER_CACHE_SIZE": "0"})
	path := "/assets/" + s.Upload(largePicture(t, harness.Red)) + "?width="
	for _, width := range []string{"100", "90"} {
		expectETagOfBody(s.Get(path+width)).Picture().ExpectPixel(t, width, 5, 5, harness.Red, 0)
	}
	harness.ExpectEqual(t, "uses of a master", masterUses(s), 0)
}

// The save is begun by hand, so that it is certain to come after the change.
func TestLateSaveOfAVariantLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	uploaded := s.Upload(harness.Note("first"))
	describe := func() assets.Source {
		record := s.Get("/files/" + uploaded + "?fields=storage,filename_disk,sha256")
		return assets.Source{ID: uploaded, Location: record.Text("storage"), Key: record.Text("filename_disk"), Version: record.Text("sha256")}
	}
	variantsAfterSaving := func(source assets.Source) int {
		data := []byte("pixels")
		harness.Must(t, s.App.Variants.Save(t.Context(), source, assets.Variant{Name: "late", Type: "image/png", SHA256: assets.Checksum(data)}, data))
		return len(variants(s.Site))
	}
	first := describe()
	harness.ExpectEqual(t, "variants of the current contents", variantsAfterSaving(first), 1)
	s.Form("PATCH /files/"+uploaded, harness.Note("second")).Expect(200)
	harness.ExpectEqual(t, "variants after a replace", variantsAfterSaving(first), 0)
	second := describe()
	s.Do("DELETE /files/"+uploaded, nil).Expect(204)
	harness.ExpectEqual(t, "variants after a delete", variantsAfterSaving(second), 0)
	s.ExpectNothingStored(s.Client)
	expectNoHolds(s)
}
