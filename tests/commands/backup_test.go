package tests

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// defaultPaths are relative to the working directory, as in a default installation.
var defaultPaths = settings{"DB_FILENAME": "data/filedock.db", "STORAGE_LOCAL_ROOT": "data/uploads"}

func TestBackupIsOfOneMomentWhileTheServerGoesOn(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	contents := func(n int) string { return strings.Repeat(fmt.Sprint(n), 3<<20) }
	for n := range 4 {
		s.upload(field("id", id(n)), note(contents(n)))
	}
	const everything = "/files?fields=*,sha256,file_token_read"
	before := string(s.get(everything).expect(200).body)

	// Reading one byte shows that the backup has started. It then blocks on the
	// full pipe while the files change.
	backup := s.command("backup", "-")
	pipe, err := backup.StdoutPipe()
	must(t, err)
	must(t, backup.Start())
	var archive bytes.Buffer
	_, err = io.CopyN(&archive, pipe, 1)
	must(t, err)
	s.send("DELETE /files", `["`+id(0)+`", "`+id(3)+`"]`).expect(204)
	s.form("PATCH /files/"+id(2), note("replaced")).expect(200)
	s.upload(note("later"))
	_, err = io.Copy(&archive, pipe)
	must(t, err)
	must(t, backup.Wait())

	elsewhere := newEmbeddedSite(t, defaultPaths)
	restore := elsewhere.command("restore", "-")
	restore.Stdin = &archive
	must(t, restore.Run())
	elsewhere.succeed([]string{"check", "--checksums"}, "Checked 4 objects")
	restored := elsewhere.spawn()
	restored.get(everything).expectBody(before)
	for n := range 4 {
		restored.get("/assets/" + id(n)).expectBody(contents(n))
	}

	_, err = s.app.Objects.Sweep(t.Context())
	must(t, err)
	expectEqual(t, "objects after the backup", len(s.objects()), 3)
}

func TestRestoreRefusesDamageAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	source := newEmbeddedSite(t, defaultPaths)
	source.spawn().upload(field("id", id(1)), note("precious words"))
	source.succeed([]string{"backup", "whole.tar"}, "1 objects")
	source.succeed([]string{"backup", "small.tar.gz"})
	source.fail([]string{"backup", "whole.tar"}, "exists")
	source.fail([]string{"backup", "nowhere/"}, "the folder nowhere does not exist")
	source.fail([]string{"restore", "whole.tar"}, "overwrites nothing")
	data, err := os.ReadFile(filepath.Join(source.folder, "whole.tar"))
	must(t, err)

	whole := string(data)
	for _, c := range []struct{ archive, mention string }{
		{strings.Replace(whole, "precious", "Precious", 1), "damaged"},
		{whole[:strings.Index(whole, "precious")+3], "cut short"},
		{whole[:strings.LastIndex(whole, "seal.sha256")], "cut short"},
		{strings.Replace(whole, `"format":1`, `"format":9`, 1), "newer Filedock"},
		{"not an archive", "not a backup"},
	} {
		target := newEmbeddedSite(t, defaultPaths)
		writeFiles(t, target.folder, map[string]string{"in.tar": c.archive})
		target.fail([]string{"restore", "in.tar"}, c.mention)
		expectEqual(t, "files after a refusal", filesUnder(t, target.folder), []string{"in.tar"})
	}

	target, stored := newEmbeddedSite(t, defaultPaths), "data/uploads/"+id(1)+".txt"
	restore := []string{"restore", filepath.Join(source.folder, "small.tar.gz")}
	writeFiles(t, target.folder, map[string]string{stored: "someone else's"})
	target.fail(restore, "other bytes")
	must(t, os.Remove(filepath.Join(target.folder, stored)))
	target.succeed(restore, "1 objects")

	writeFiles(t, source.folder, map[string]string{stored: "precious birds"})
	source.fail([]string{"backup", "."}, "damaged  local/"+id(1), "Wrote the database")
}
