package commands

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestMistakesInArgumentsAreExplained(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t)
	for line, mention := range map[string]string{
		"serv":                                 "Did you mean 'filedock serve'?",
		"start":                                "Did you mean 'filedock serve'?",
		"chekc":                                "Did you mean 'filedock check'?",
		"import":                               "Did you mean 'filedock import-directus'?",
		"uplod --token t x":                    "Did you mean 'filedock upload'?",
		"suspend ada@example.com":              "Did you mean 'filedock users suspend'?",
		"users lsit":                           "Did you mean 'filedock users list'?",
		"users ad ada@example.com --role x":    "Did you mean 'filedock users add'?",
		"gateway fil":                          "Did you mean 'filedock gateway fill'?",
		"serve --prot 80":                      "Did you mean '--port'?",
		"serve -port=80":                       "Did you mean '--port'?",
		"check --checksum":                     "Did you mean '--checksums'?",
		"users list --confg x":                 "Did you mean '--config'?",
		"frobnicate":                           "unknown command \"frobnicate\" for \"filedock\"\nRun",
		"serve --port 70000":                   "--port",
		"serve --host=":                        "--host is empty",
		"serve 8080":                           `unexpected argument "8080"`,
		"backup":                               "missing FILE\nUsage: filedock backup FILE",
		"backup a.tar b.tar":                   `unexpected argument "b.tar"`,
		"upload":                               "missing PATH\n",
		"upload x":                             "missing --token",
		"import-directus":                      "missing --url",
		"users set-role":                       "missing EMAIL and ROLE",
		"users set-role ada@example.com":       "missing ROLE",
		"users revoke-tokens ada@example.com":  "missing TOKEN",
		"users revoke ada@example.com x --all": "not both",
	} {
		s.ExpectExit(2, strings.Fields(line), []string{mention})
	}
}

func TestHostAndPortFlagsOverrideTheSettings(t *testing.T) {
	t.Parallel()
	taken := harness.Start(t).URL
	port := taken[strings.LastIndex(taken, ":")+1:]
	s := harness.NewEmbeddedSite(t, harness.Settings{"PORT": port})
	s.Fail([]string{"serve"}, "address already in use", "--port")
	harness.ExpectEqual(t, "what the failed start has stored", harness.FilesUnder(t, s.Folder), nil)
	s.Settings["HOST"] = "[not an address]"
	for _, line := range []string{"serve --host 127.0.0.1 --port 0", "--host 127.0.0.1 --port 0"} {
		p := s.SpawnCommand(s.Command(strings.Fields(line)...))
		if link := p.Get("/files/" + p.Upload(harness.Note("x")) + "?fields=url").Text("url"); !strings.HasPrefix(link, p.URL+"/") {
			t.Errorf("%s listens at %s, and links to %s", line, p.URL, link)
		}
		p.Kill()
	}
}

func TestBackupWritesWhatItsNamePromises(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	out := t.TempDir()
	for _, name := range []string{"b.zip", "B.ZIP", "b.7z", "b.tar.xz", "b.tar.zst", "b.tbz2", "b.tar.gz.gpg", "b.sqlite", "b.sql.gz"} {
		s.ExpectExit(2, []string{"backup", filepath.Join(out, name)}, []string{"a backup is a tar archive", ".tar.gz"})
	}
	harness.ExpectEqual(t, "files after the refusals", len(harness.FilesUnder(t, out)), 0)

	const plain, gzipped = "filedock-backup.json", "\x1f\x8b"
	for name, magic := range map[string]string{
		"b.tar": plain, "nightly": plain, "b.bak": plain, "b.2026-02-04": plain, "b.zip.tar": plain,
		"b.tar.gz": gzipped, "B.TGZ": gzipped, "b.gzip": gzipped,
	} {
		s.Succeed([]string{"backup", filepath.Join(out, name)})
		data, err := os.ReadFile(filepath.Join(out, name))
		harness.Must(t, err)
		harness.ExpectEqual(t, "the start of "+name, string(data[:len(magic)]), magic)
	}
	harness.Must(t, os.Mkdir(filepath.Join(out, "folder.db"), 0o750))
	s.Succeed([]string{"backup", filepath.Join(out, "folder.db")}, "folder.db/filedock-")
}
