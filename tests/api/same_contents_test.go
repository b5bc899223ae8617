package api

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/library/changes"
	"filedock/models"
	"filedock/tests/internal/harness"
)

func TestTheSameBytesChangeOnlyTheFieldsSent(t *testing.T) {
	t.Parallel()
	site, jpeg := harness.NewSite(t, harness.Settings{"FILES_VERSIONS": "2"}), harness.Fixture(t, "tagged.jpg")
	var reported atomic.Int64
	site.Observe = func(context.Context, *models.Tx, changes.Change) error {
		reported.Add(1)
		return nil
	}
	s := site.Start()
	photo := s.Upload(harness.Note("first"))
	path, form := "/files/"+photo, []harness.Part{harness.Field("metadata", `{"own":1}`), harness.File("a.jpg", "image/jpeg", jpeg)}
	record := string(s.Form("PATCH "+path+"?fields=*,thumbhash", form...).Expect(200).Body)
	s.Get("/assets/" + photo + "?width=20").Expect(200)
	objects := s.Objects()
	reported.Store(0)

	s.Form("PATCH "+path+"?fields=*,thumbhash", form...).ExpectBody(record)
	s.Do("PUT "+path+"/content", strings.NewReader(jpeg)).Expect(200)
	s.Patch(s.Create(len(jpeg), "id", photo).Location(), 0, jpeg).Expect(204)
	s.Send("POST /files/import", `{"url":"`+serveBytes(t, jpeg)+`/a.jpg","data":{"id":"`+photo+`"}}`).Expect(200)
	s.Get(path + "?fields=*,thumbhash").ExpectBody(record)
	harness.ExpectEqual(t, "changes", reported.Load(), 0)

	s.Form("PATCH "+path+"?fields=title,filename_download", harness.Field("title", "New"), harness.File("b.jpg", "", jpeg)).ExpectData(`{"title":"New","filename_download":"b.jpg"}`)
	harness.ExpectEqual(t, "changes", reported.Load(), 1)
	harness.ExpectEqual(t, "objects", s.Objects(), objects)

	s.Form("PATCH "+path+"?fields=filename_disk", harness.Field("filename_disk", "chosen.jpg"), harness.File("b.jpg", "", jpeg)).ExpectData(`{"filename_disk":"chosen.jpg"}`)
	s.Get("/assets/" + photo).ExpectBody(jpeg)
	expectVersions(s.Client, photo, "first")
	harness.ExpectEqual(t, "objects under another key", len(s.Objects()), 2)
}

func TestTheSameBytesMendADamagedObject(t *testing.T) {
	t.Parallel()
	for _, damage := range []func(string) error{os.Remove, func(path string) error { return os.WriteFile(path, []byte("rotten"), 0o600) }} {
		s := harness.NewEmbeddedSite(t).Start()
		target := s.Upload(harness.Note("intact"))
		harness.Must(t, damage(filepath.Join(s.Uploads(), s.Objects()[0])))
		s.Form("PATCH /files/"+target, harness.Note("intact")).Expect(200)
		s.Get("/assets/" + target).ExpectBody("intact")
	}
}
