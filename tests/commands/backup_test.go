package commands

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// defaultPaths are relative to the working directory, as in a default installation.
var defaultPaths = harness.Settings{"DB_FILENAME": "data/filedock.db", "STORAGE_LOCAL_ROOT": "data/uploads"}

func TestBackupIsOfOneMomentWhileTheServerGoesOn(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	contents := func(n int) string { return strings.Repeat(fmt.Sprint(n), 3<<20) }
	for n := range 4 {
		s.Upload(harness.Field("id", harness.ID(n)), harness.Note(contents(n)))
	}
	const everything = "/files?fields=*,sha256,file_token_read"
	before := string(s.Get(everything).Expect(200).Body)

	// Reading one byte shows that the backup has started. It then blocks on the
	// full pipe while the files change.
	backup := s.Command("backup", "-")
	pipe, err := backup.StdoutPipe()
	harness.Must(t, err)
	harness.Must(t, backup.Start())
	var archive bytes.Buffer
	_, err = io.CopyN(&archive, pipe, 1)
	harness.Must(t, err)
	s.Send("DELETE /files", `["`+harness.ID(0)+`", "`+harness.ID(3)+`"]`).Expect(204)
	s.Form("PATCH /files/"+harness.ID(2), harness.Note("replaced")).Expect(200)
	s.Upload(harness.Note("later"))
	_, err = io.Copy(&archive, pipe)
	harness.Must(t, err)
	harness.Must(t, backup.Wait())

	elsewhere := harness.NewEmbeddedSite(t, defaultPaths)
	restore := elsewhere.Command("restore", "-")
	restore.Stdin = &archive
	harness.Must(t, restore.Run())
	elsewhere.Succeed([]string{"check", "--checksums"}, "Checked 4 objects")
	restored := elsewhere.Spawn()
	restored.Get(everything).ExpectBody(before)
	for n := range 4 {
		restored.Get("/assets/" + harness.ID(n)).ExpectBody(contents(n))
	}

	_, err = s.App.Objects.Sweep(t.Context())
	harness.Must(t, err)
	harness.ExpectEqual(t, "objects after the backup", len(s.Objects()), 3)
}

func TestRestoreRefusesDamageAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	source := harness.NewEmbeddedSite(t, defaultPaths)
	source.Spawn().Upload(harness.Field("id", harness.ID(1)), harness.Note("precious words"))
	source.Succeed([]string{"backup", "whole.tar"}, "1 objects")
	source.Succeed([]string{"backup", "small.tar.gz"})
	source.Fail([]string{"backup", "whole.tar"}, "exists")
	source.Fail([]string{"backup", "nowhere/"}, "the folder nowhere does not exist")
	source.Fail([]string{"restore", "whole.tar"}, "overwrites nothing")
	data, err := os.ReadFile(filepath.Join(source.Folder, "whole.tar"))
	harness.Must(t, err)

	whole := string(data)
	for _, c := range []struct{ archive, mention string }{
		{strings.Replace(whole, "precious", "Precious", 1), "damaged"},
		{whole[:strings.Index(whole, "precious")+3], "cut short"},
		{whole[:strings.LastIndex(whole, "seal.sha256")], "cut short"},
		{strings.Replace(whole, `"format":1`, `"format":9`, 1), "newer Filedock"},
		{"not an archive", "not a backup"},
	} {
		target := harness.NewEmbeddedSite(t, defaultPaths)
		harness.WriteFiles(t, target.Folder, map[string]string{"in.tar": c.archive})
		target.Fail([]string{"restore", "in.tar"}, c.mention)
		harness.ExpectEqual(t, "files after a refusal", harness.FilesUnder(t, target.Folder), []string{"in.tar"})
	}

	target, stored := harness.NewEmbeddedSite(t, defaultPaths), "data/uploads/"+harness.ID(1)+".txt"
	restore := []string{"restore", filepath.Join(source.Folder, "small.tar.gz")}
	harness.WriteFiles(t, target.Folder, map[string]string{stored: "someone else's"})
	target.Fail(restore, "other bytes")
	harness.Must(t, os.Remove(filepath.Join(target.Folder, stored)))
	target.Succeed(restore, "1 objects")

	harness.WriteFiles(t, source.Folder, map[string]string{stored: "precious birds"})
	source.Fail([]string{"backup", "."}, "damaged  local/"+harness.ID(1), "Wrote the database")
}
