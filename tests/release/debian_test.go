//go:build full

package release

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func expectMentions(t *testing.T, text string, mentions ...string) {
	t.Helper()
	for _, mention := range mentions {
		if !strings.Contains(text, mention) {
			t.Errorf("want %q in:\n%s", mention, text)
		}
	}
}

// testDebianPackage unpacks the package in dist, and runs it as its unit says, with
// every path under the unpacked folder. Nothing is installed.
func testDebianPackage(t *testing.T, dist string) {
	if _, err := exec.LookPath("dpkg-deb"); err != nil {
		t.Skip("dpkg-deb is not installed")
	}
	root := filepath.Join(t.TempDir(), "root")
	listing := harness.Shell(t, dist, `dpkg-deb --raw-extract filedock_*.deb "$ROOT"; dpkg-deb --contents filedock_*.deb`, "ROOT="+root)
	harness.ExpectEqual(t, "entries that root owns", strings.Count(listing, " root/root "), strings.Count(listing, "\n"))
	harness.ExpectEqual(t, "dpkg owns, and could remove, the data folder", strings.Contains(listing, "./var/"), false)
	expectMentions(t, harness.Shell(t, root, `md5sum --check --quiet DEBIAN/md5sums; cat DEBIAN/control DEBIAN/conffiles`),
		"Depends: libc6 (>= 2.", "Recommends: libvips42t64 | libvips42, ffmpeg", "\n/etc/filedock/config.yaml\n")

	unit := map[string]string{}
	for line := range strings.Lines(harness.Shell(t, root, "cat lib/systemd/system/filedock.service")) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		unit[key] = value
	}
	harness.ExpectEqual(t, "the writable folder", "/var/lib/"+unit["StateDirectory"], unit["WorkingDirectory"])
	variable, settingsFile, _ := strings.Cut(unit["Environment"], "=")
	s := &harness.Site{T: t, Folder: root + unit["WorkingDirectory"], Settings: harness.Settings{variable: root + settingsFile, "PORT": "0"}}
	harness.Must(t, os.MkdirAll(s.Folder, 0o750))
	start := strings.Fields(unit["ExecStart"])
	command := s.Command(start[1:]...)
	command.Path = root + start[0]
	service := s.SpawnCommand(command)

	// Changing the user would need root, so stand-ins take the place of id and runuser.
	printed := harness.Shell(t, root, `mkdir stand-ins
		printf '#!/bin/sh\necho 0\n' >stand-ins/id
		printf '#!/bin/sh\n[ "$2" = %s ] && shift 3 && exec "$@"\n' "$SERVICE_USER" >stand-ins/runuser
		chmod +x stand-ins/*
		sed -E "s#/(var/lib|etc|usr/bin)/filedock#$PWD&#" usr/sbin/filedock-admin >admin
		env -i PATH="$PWD/stand-ins:$PATH" sh admin users set-password admin@example.com`, "SERVICE_USER="+unit["User"])
	_, password, _ := strings.Cut(strings.TrimSpace(printed), "Password: ")
	admin := service.As(service.As("").Send("POST /auth/login", `{"email": "admin@example.com", "password": "`+password+`"}`).Text("access_token"))
	admin.Get("/assets/" + admin.Upload(harness.File("photo.jpg", "image/jpeg", harness.Fixture(t, "tagged.jpg"))) + "?width=20").Expect(200)
	harness.Shell(t, root, "test -s var/lib/filedock/data/filedock.db")
}

// The scripts run with a PATH on which every command only records its arguments.
func TestDebianScriptsDeleteNothing(t *testing.T) {
	t.Parallel()
	commands := t.TempDir()
	for name, status := range map[string]string{
		"getent": "2", "adduser": "0", "dpkg-statoverride": "0", "deb-systemd-helper": "0", "deb-systemd-invoke": "0", "systemctl": "0",
	} {
		harness.Must(t, os.WriteFile(filepath.Join(commands, name), []byte("#!/bin/sh\necho \"ran "+name+" $*\" >&2\nexit "+status+"\n"), 0o700))
	}
	run := func(script string) string {
		printed := harness.Shell(t, "../../packaging/debian", `PATH="$COMMANDS" ./`+script, "COMMANDS="+commands)
		if strings.Contains(printed, "not found") {
			t.Errorf("%s needs another command:\n%s", script, printed)
		}
		return printed
	}
	expectMentions(t, run("postinst configure"), "ran adduser --system", "ran deb-systemd-helper enable", "filedock-admin users set-password")
	harness.ExpectEqual(t, "an upgrade stops the server early", run("prerm upgrade 2.0"), "")
	run("prerm remove")
	run("postrm remove")
	expectMentions(t, run("postrm purge"), "ran deb-systemd-helper purge", "were kept")
}

func TestDebianPackageVersionsAndMissingTools(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	harness.WriteFiles(t, folder, map[string]string{
		"release/filedock": "", "release/LICENSE": "", "release/README.md": "", "release/THIRD-PARTY-LICENSES": "", "release/config.yaml": "", "release/docs/api.md": "",
	})
	script, err := filepath.Abs("../../packaging/build-deb")
	harness.Must(t, err)
	expectMentions(t, harness.Shell(t, folder, `"$BUILD" release v1.0.0 darwin arm64
		mkdir few; ln -s "$(command -v dirname)" few; PATH=few "$BUILD" release v1.0.0 linux amd64`, "BUILD="+script),
		"the binary is for darwin", "dpkg-deb is not installed")

	if _, err := exec.LookPath("dpkg-deb"); err != nil {
		t.Skip("dpkg-deb is not installed")
	}
	// Each of these must count as an upgrade from the one before.
	harness.Shell(t, folder, `previous=
		for version in "" 462084a-dirty v1.2.0-rc1 v1.2.0 v1.2.0-3-gabc1234 v1.10.0; do
			(umask 077; "$BUILD" release "$version" linux amd64)
			current=$(dpkg-deb --field filedock_*.deb Version)
			dpkg --compare-versions "$previous" lt "$current"
			previous=$current
			rm filedock_*.deb
		done`, "BUILD="+script)
}
