package release

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// keepForEver keeps the fixtures' trash and events from expiring.
var keepForEver = harness.Settings{"FILES_TRASH_TTL": "100y", "EVENTS_ENABLED": "true", "EVENTS_TTL": "100y"}

// Each folder in testdata/stored was written by a release, and never changes.
func TestWhatReleasesStoredOpensWhole(t *testing.T) {
	t.Parallel()
	folders, err := filepath.Glob("../testdata/stored/*/data")
	if err != nil || len(folders) == 0 {
		t.Fatalf("no data folders found: %v", err)
	}
	for _, data := range folders {
		release, err := filepath.Abs(filepath.Dir(data))
		harness.Must(t, err)
		t.Run(filepath.Base(release)+"/data", func(t *testing.T) {
			s := harness.NewEmbeddedSite(t, keepForEver)
			harness.Must(t, os.CopyFS(s.Folder, os.DirFS(data)))
			expectStoredBy(s.Start(), release)
		})
		// After an upgrade, these may run before the server has migrated the database.
		t.Run(filepath.Base(release)+"/commands", func(t *testing.T) {
			s := harness.NewEmbeddedSite(t)
			harness.Must(t, os.CopyFS(s.Folder, os.DirFS(data)))
			for _, command := range [][]string{
				{"check"}, {"backup", t.TempDir()}, {"users", "list"}, {"users", "token", "ada@example.com"},
				{"users", "suspend", "ada@example.com"}, {"users", "remove", "ada@example.com"}, {"reindex"},
			} {
				s.Succeed(command)
			}
		})
		t.Run(filepath.Base(release)+"/backup", func(t *testing.T) {
			s := harness.NewEmbeddedSite(t, keepForEver)
			s.Succeed([]string{"restore", filepath.Join(release, "backup.tar.gz")})
			expectStoredBy(s.Start(), release)
		})
	}
}

func expectStoredBy(s *harness.Instance, release string) {
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(release, name))
		harness.Must(s.T, err)
		return strings.TrimSpace(string(data))
	}
	for line := range strings.Lines(read("answers.tsv")) {
		path, body, _ := strings.Cut(line, "\t")
		var recorded struct{ Data json.RawMessage }
		harness.Must(s.T, json.Unmarshal([]byte(body), &recorded))
		s.Get(path).ExpectData(string(recorded.Data))
	}
	for path, name := range map[string]string{harness.ID(1) + "/content": "tagged.jpg", harness.ID(2) + "/content": "clip.mp4", harness.ID(2) + "/content/notes": "note.txt", harness.ID(3) + "/content": "small.png"} {
		s.Get("/files/" + path).ExpectBody(harness.Fixture(s.T, name))
	}
	s.Get("/assets/"+harness.ID(1)+"?width=16&format=png").Expect(200).ExpectHeader("Content-Type", "image/png")
	camera := harness.DataOf[map[string]string](s.Get("/files/" + harness.ID(1) + "?fields=json(metadata,ifd0.Model)"))["metadata_ifd0_Model_json"]
	harness.ExpectEqual(s.T, "found by camera", s.Get("/files?words=jpg "+camera+"&filter[title_order][_nempty]=true").IDs(), []string{harness.ID(1)})
	harness.ExpectEqual(s.T, "the fixture names a camera", camera != "", true)
	s.As("").Get(read("short-link")).Expect(302)
	s.Login("ada", "json").Expect(200)
	s.Get(s.Patch(read("upload"), 5, "56789").Expect(204).Asset()).ExpectBody("0123456789")
	if strings.Contains(read("answers.tsv"), "/trash") {
		s.Get(s.VersionPaths(harness.ID(3))[0] + "/content").ExpectBody(harness.Fixture(s.T, "tall.png"))
		s.Send("POST /trash/restore", harness.Keys(harness.ID(5))).Expect(200)
	} else {
		s.Upload(harness.Field("id", harness.ID(5)), harness.Note(harness.Fixture(s.T, "note.txt")))
	}
	s.Do("DELETE /files/"+harness.ID(5)+"?trash", nil).Expect(204)
	s.Send("POST /trash/restore", harness.Keys(harness.ID(5))).Expect(200)
	s.Get("/assets/" + harness.ID(5)).ExpectBody(harness.Fixture(s.T, "note.txt"))
	s.Send("DELETE /files/"+harness.ID(1), "").Expect(204)
	s.Succeed([]string{"check", "--checksums"})
}

// A database records that it has had a migration, and would never get an edit to it.
func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"sqlite/0001_library.sql":                   "805920c8e15911bf7dab4d977527e74349702914cac5a7e96536d37b0853afa7",
		"postgres/0001_library.sql":                 "81cf5faa5a4982a6762e0a96e140ca69cdcede39b3735ada34800a0f81822286",
		"postgres/0002_previews_and_long_texts.sql": "133aeb97ecccb40027f7665d7e1e5160cbc7dfe889c7ac25ca9200f739101e46",
		"sqlite/0002_previews_and_long_texts.sql":   "6ae630617395144a0d56ce532e5e8daa40bde5a5d565b188883b6c8f2b2e2ba0",
		"sqlite/0003_sort_indexes.sql":              "e226ed89d20c05d918ac6e8d27efe968e2fae6ef78ff183744af164680c41970",
		"postgres/0003_sort_indexes.sql":            "66183dba20f8d28c06dd26331743cc847ea5659dc7c47e01135eb29a40eeaf47",
		"sqlite/0004_trash_versions_events.sql":     "101457be42b30033b4547fced4a312e831d7e59806c38afd50beb5e47430a2a3",
		"postgres/0004_trash_versions_events.sql":   "7eebafdf93ddd152db785b005c172c8de02edde535a5383345f6d806a9278eb4",
		"sqlite/0005_words.sql":                     "dd3ffd7c51646b528a5c0beee9a7025840d781158c57ac0e36d8cc648fd3c7de",
		"postgres/0005_words.sql":                   "ea97c9a24c3ea372b47eb08a77df4d86f08f8e4469edb4bd623a4e0eddff6116",
	} {
		data, err := os.ReadFile(filepath.Join("../../models/migrations", name))
		harness.Must(t, err)
		harness.ExpectEqual(t, name, fmt.Sprintf("%x", sha256.Sum256(data)), want)
	}
}
