package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func writeFiles(t testing.TB, root string, contents map[string]string) {
	t.Helper()
	for name, data := range contents {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o750))
		must(t, os.WriteFile(filepath.Join(root, name), []byte(data), 0o600))
	}
}

func TestEveryCommandHasHelpAndRefusesBadArguments(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t)
	for _, command := range []string{
		"serve", "import-directus", "upload", "check", "backup", "restore", "version", "users add", "users list", "users remove",
		"users set-password", "users set-role", "users suspend", "users activate", "users token", "users list-tokens", "users revoke-tokens",
	} {
		s.succeed(strings.Fields(command+" --help"), "filedock "+command)
		s.expectExit(2, strings.Fields(command+" --nonsense"), []string{"--nonsense", "--help"})
	}
	for _, line := range []string{"upload", "upload x", "import-directus", "import-directus --url http://127.0.0.1:1 --token t --parallel 0", "users nobody", "backup"} {
		s.expectExit(2, strings.Fields(line), []string{"--help"})
	}
	s.succeed([]string{"version"}, "filedock ", "image engine")
	for _, line := range []string{"check", "backup out.tar", "users list", "users token admin@example.com"} {
		s.fail(strings.Fields(line), "does not exist")
	}
	left, err := os.ReadDir(s.folder)
	must(t, err)
	expectEqual(t, "entries left behind", len(left), 0)
}

func TestUploadCommandMirrorsTreesAndSkipsKnownContents(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "2mb"})
	writeFiles(t, s.folder, map[string]string{
		"trip/a \"b\" 港.txt": "one", "trip/null/$NOW/c.png": fixture(t, "small.png"), "trip/.hidden": "secret", "trip/empty": "", "loose.txt": "two",
	})
	upload := func(more ...string) []string {
		return append([]string{"upload", "--url", s.url, "--token", s.token}, more...)
	}
	s.succeed(upload("trip", "loose.txt", "--folder", "In/2026"), "4 uploaded", "Left out 1")
	s.get("/files?sort=filename_download&fields=filename_download,type,folder.name,folder.parent.name").expectData(`[
		{"filename_download": "a \"b\" 港.txt", "type": "text/plain", "folder": {"name": "trip", "parent": {"name": "2026"}}},
		{"filename_download": "c.png", "type": "image/png", "folder": {"name": "$NOW", "parent": {"name": "null"}}},
		{"filename_download": "empty", "type": "application/octet-stream", "folder": {"name": "trip", "parent": {"name": "2026"}}},
		{"filename_download": "loose.txt", "type": "text/plain", "folder": {"name": "2026", "parent": {"name": "In"}}}]`)

	writeFiles(t, s.folder, map[string]string{"trip/twin1": "same", "trip/twin2": "same", "trip/large": strings.Repeat("x", 3<<20)})
	must(t, os.Symlink("..", filepath.Join(s.folder, "trip/null/loop")))
	s.fail(upload("trip/", "missing", "--folder", "In/2026"), "1 uploaded (4 B), 4 skipped, 3 failed", "FILES_MAX_UPLOAD_SIZE", "missing: no such file", "above itself")
	s.get("/folders?aggregate[count]=*").expectData(`[{"count": 5}]`)

	s.succeed(upload("loose.txt"), "0 uploaded")
	s.succeed(upload("loose.txt", "--per-folder"), "1 uploaded")
	s.fail([]string{"upload", "--url", s.url, "--token", "wrong", "loose.txt"}, "401")
}

func TestCheckReportsFaultsAndChangesNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.upload(field("id", id(9)), file("a.png", "", fixture(t, "small.png")), part{`Content-Disposition: form-data; name="derived[notes]"; filename="n.txt"`, "derived"})
	s.get("/assets/" + id(9) + "?width=4").expect(200)
	s.patch(strings.TrimPrefix(s.create(10).location(), s.url), 0, "half").expect(204)
	for n := 1; n <= 3; n++ {
		s.upload(field("id", id(n)), file(fmt.Sprintf("Résumé %d.txt", n), "text/plain", "contents"))
	}
	s.succeed([]string{"check", "--checksums"}, "Checked 5 objects", "0 missing, 0 damaged, 0 unreadable, 0 stray")

	must(t, os.Remove(filepath.Join(s.uploads(), id(1)+".txt")))
	writeFiles(t, s.uploads(), map[string]string{id(2) + ".txt": "cut", id(3) + ".txt": "CONTENTS", "old/" + id(4) + ".txt": "found"})
	before := s.objects()
	s.fail([]string{"check"}, "1 missing, 1 damaged, 0 unreadable, 1 stray", `"Résumé 1.txt" file `+id(1)+"\n", "3 bytes, recorded as 8", "old/"+id(4))
	s.fail([]string{"check", "--checksums"}, "1 missing, 2 damaged", `"Résumé 3.txt" file `+id(3))
	s.get("/files/" + id(4)).expect(403)

	s.fail([]string{"check", "--adopt-strays"}, "adopted", "0 stray")
	s.get("/assets/" + id(4)).expectBody("found")
	expectEqual(t, "objects", s.objects(), before)
}

func TestUsersCommandsWorkBesideAServer(t *testing.T) {
	t.Parallel()
	s := start(t)
	signIn := func(password string) *answer {
		return s.as("").send("POST /auth/login", `{"email": "ada@example.com", "password": "`+password+`"}`)
	}
	added := s.succeed([]string{"users", "add", "ada@example.com", "--role", "viewer"}, "Password: ")
	generated := regexp.MustCompile(`Password: (\S+)`).FindStringSubmatch(added)[1]
	session := s.as(signIn(generated).text("access_token"))
	s.fail([]string{"users", "add", "ADA@example.com"}, "Another user")
	s.fail([]string{"users", "add", "bob@example.com", "--role", "king"}, "must be one of")
	s.fail([]string{"users", "set-password", "bob@example.com"}, "no user bob@example.com")

	change := s.command("users", "set-password", "ada@example.com", "--password-stdin")
	change.Stdin = strings.NewReader("\ufeffnew pässword\r\n")
	must(t, change.Run())
	signIn(generated).expect(401)
	signIn("new pässword").expect(200)
	session.get("/users/me").expect(401)

	token := strings.TrimSpace(s.succeed([]string{"users", "token", "ada@example.com"}))
	s.as(token).get("/users/me?fields=role").expectData(`{"role": "viewer"}`)
	s.succeed([]string{"users", "list"}, "ada@example.com    viewer", "admin@example.com  admin")
}
