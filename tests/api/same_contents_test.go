package tests

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/library/changes"
	"filedock/models"
)

func TestTheSameBytesChangeOnlyTheFieldsSent(t *testing.T) {
	t.Parallel()
	site, jpeg := newSite(t, settings{"FILES_VERSIONS": "2"}), fixture(t, "tagged.jpg")
	var reported atomic.Int64
	site.observe = func(context.Context, *models.Tx, changes.Change) error {
		reported.Add(1)
		return nil
	}
	s := site.start()
	photo := s.upload(note("first"))
	path, form := "/files/"+photo, []part{field("metadata", `{"own":1}`), file("a.jpg", "image/jpeg", jpeg)}
	record := string(s.form("PATCH "+path+"?fields=*,thumbhash", form...).expect(200).body)
	s.get("/assets/" + photo + "?width=20").expect(200)
	objects := s.objects()
	reported.Store(0)

	s.form("PATCH "+path+"?fields=*,thumbhash", form...).expectBody(record)
	s.do("PUT "+path+"/content", strings.NewReader(jpeg)).expect(200)
	s.patch(s.create(len(jpeg), "id", photo).location(), 0, jpeg).expect(204)
	s.send("POST /files/import", `{"url":"`+serveBytes(t, jpeg)+`/a.jpg","data":{"id":"`+photo+`"}}`).expect(200)
	s.get(path + "?fields=*,thumbhash").expectBody(record)
	expectEqual(t, "changes", reported.Load(), 0)

	s.form("PATCH "+path+"?fields=title,filename_download", field("title", "New"), file("b.jpg", "", jpeg)).expectData(`{"title":"New","filename_download":"b.jpg"}`)
	expectEqual(t, "changes", reported.Load(), 1)
	expectEqual(t, "objects", s.objects(), objects)

	s.form("PATCH "+path+"?fields=filename_disk", field("filename_disk", "chosen.jpg"), file("b.jpg", "", jpeg)).expectData(`{"filename_disk":"chosen.jpg"}`)
	s.get("/assets/" + photo).expectBody(jpeg)
	s.expectVersions(photo, "first")
	expectEqual(t, "objects under another key", len(s.objects()), 2)
}

func TestTheSameBytesMendADamagedObject(t *testing.T) {
	t.Parallel()
	for _, damage := range []func(string) error{os.Remove, func(path string) error { return os.WriteFile(path, []byte("rotten"), 0o600) }} {
		s := newEmbeddedSite(t).start()
		target := s.upload(note("intact"))
		must(t, damage(filepath.Join(s.uploads(), s.objects()[0])))
		s.form("PATCH /files/"+target, note("intact")).expect(200)
		s.get("/assets/" + target).expectBody("intact")
	}
}
