package commands

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestEveryCommandHasHelpAndRefusesBadArguments(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t)
	for _, command := range []string{
		"serve", "import-directus", "upload", "check", "backup", "restore", "version", "users add", "users list", "users remove",
		"users set-password", "users set-role", "users suspend", "users activate", "users token", "users list-tokens", "users revoke-tokens",
	} {
		s.Succeed(strings.Fields(command+" --help"), "filedock "+command)
		s.ExpectExit(2, strings.Fields(command+" --nonsense"), []string{"--nonsense", "--help"})
	}
	for _, line := range []string{"upload", "upload x", "import-directus", "import-directus --url http://127.0.0.1:1 --token t --parallel 0", "users nobody", "backup"} {
		s.ExpectExit(2, strings.Fields(line), []string{"--help"})
	}
	s.Succeed([]string{"version"}, "filedock ", "image engine")
	for _, line := range []string{"check", "backup out.tar", "users list", "users token admin@example.com"} {
		s.Fail(strings.Fields(line), "does not exist")
	}
	left, err := os.ReadDir(s.Folder)
	harness.Must(t, err)
	harness.ExpectEqual(t, "entries left behind", len(left), 0)
}

func TestUploadCommandMirrorsTreesAndSkipsKnownContents(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "2mb"})
	harness.WriteFiles(t, s.Folder, map[string]string{
		"trip/a \"b\" 港.txt": "one", "trip/null/$NOW/c.png": harness.Fixture(t, "small.png"), "trip/.hidden": "secret", "trip/empty": "", "loose.txt": "two",
	})
	upload := func(more ...string) []string {
		return append([]string{"upload", "--url", s.URL, "--token", s.Token}, more...)
	}
	s.Succeed(upload("trip", "loose.txt", "--folder", "In/2026"), "4 uploaded", "Left out 1")
	s.Get("/files?sort=filename_download&fields=filename_download,type,folder.name,folder.parent.name").ExpectData(`[
		{"filename_download": "a \"b\" 港.txt", "type": "text/plain", "folder": {"name": "trip", "parent": {"name": "2026"}}},
		{"filename_download": "c.png", "type": "image/png", "folder": {"name": "$NOW", "parent": {"name": "null"}}},
		{"filename_download": "empty", "type": "application/octet-stream", "folder": {"name": "trip", "parent": {"name": "2026"}}},
		{"filename_download": "loose.txt", "type": "text/plain", "folder": {"name": "2026", "parent": {"name": "In"}}}]`)

	harness.WriteFiles(t, s.Folder, map[string]string{"trip/twin1": "same", "trip/twin2": "same", "trip/large": strings.Repeat("x", 3<<20)})
	harness.Must(t, os.Symlink("..", filepath.Join(s.Folder, "trip/null/loop")))
	s.Fail(upload("trip/", "missing", "--folder", "In/2026"), "1 uploaded (4 B), 4 skipped, 3 failed", "FILES_MAX_UPLOAD_SIZE", "missing: no such file", "above itself")
	s.Get("/folders?aggregate[count]=*").ExpectData(`[{"count": 5}]`)

	s.Succeed(upload("loose.txt"), "0 uploaded")
	s.Succeed(upload("loose.txt", "--per-folder"), "1 uploaded")
	s.Fail([]string{"upload", "--url", s.URL, "--token", "wrong", "loose.txt"}, "401")
}

func TestCheckReportsFaultsAndChangesNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Upload(harness.Field("id", harness.ID(9)), harness.File("a.png", "", harness.Fixture(t, "small.png")), harness.Part{Head: `Content-Disposition: form-data; name="derived[notes]"; filename="n.txt"`, Contents: "derived"})
	s.Get("/assets/" + harness.ID(9) + "?width=4").Expect(200)
	s.Patch(strings.TrimPrefix(s.Create(10).Location(), s.URL), 0, "half").Expect(204)
	for n := 1; n <= 3; n++ {
		s.Upload(harness.Field("id", harness.ID(n)), harness.File(fmt.Sprintf("Résumé %d.txt", n), "text/plain", "contents"))
	}
	s.Succeed([]string{"check", "--checksums"}, "Checked 5 objects", "0 missing, 0 damaged, 0 unreadable, 0 stray")

	harness.Must(t, os.Remove(filepath.Join(s.Uploads(), harness.ID(1)+".txt")))
	harness.WriteFiles(t, s.Uploads(), map[string]string{harness.ID(2) + ".txt": "cut", harness.ID(3) + ".txt": "CONTENTS", "old/" + harness.ID(4) + ".txt": "found"})
	before := s.Objects()
	s.Fail([]string{"check"}, "1 missing, 1 damaged, 0 unreadable, 1 stray", `"Résumé 1.txt" file `+harness.ID(1)+"\n", "3 bytes, recorded as 8", "old/"+harness.ID(4))
	s.Fail([]string{"check", "--checksums"}, "1 missing, 2 damaged", `"Résumé 3.txt" file `+harness.ID(3))
	s.Get("/files/" + harness.ID(4)).Expect(403)

	s.Fail([]string{"check", "--adopt-strays"}, "adopted", "0 stray")
	s.Get("/assets/" + harness.ID(4)).ExpectBody("found")
	harness.ExpectEqual(t, "objects", s.Objects(), before)
}

func TestUsersCommandsWorkBesideAServer(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	signIn := func(password string) *harness.Answer {
		return s.As("").Send("POST /auth/login", `{"email": "ada@example.com", "password": "`+password+`"}`)
	}
	added := s.Succeed([]string{"users", "add", "ada@example.com", "--role", "viewer"}, "Password: ")
	generated := regexp.MustCompile(`Password: (\S+)`).FindStringSubmatch(added)[1]
	session := s.As(signIn(generated).Text("access_token"))
	s.Fail([]string{"users", "add", "ADA@example.com"}, "Another user")
	s.Fail([]string{"users", "add", "bob@example.com", "--role", "king"}, "must be one of")
	s.Fail([]string{"users", "set-password", "bob@example.com"}, "no user bob@example.com")

	change := s.Command("users", "set-password", "ada@example.com", "--password-stdin")
	change.Stdin = strings.NewReader("\ufeffnew pässword\r\n")
	harness.Must(t, change.Run())
	signIn(generated).Expect(401)
	signIn("new pässword").Expect(200)
	session.Get("/users/me").Expect(401)

	token := strings.TrimSpace(s.Succeed([]string{"users", "token", "ada@example.com"}))
	s.As(token).Get("/users/me?fields=role").ExpectData(`{"role": "viewer"}`)
	s.Succeed([]string{"users", "list"}, "ada@example.com    viewer", "admin@example.com  admin")
}
