//go:build full

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestReleasesRunOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]string{
		"go install": `GOBIN="$TARGET" go install .`,
		"make dist":  `make dist && tar -xzf dist/filedock-*.tar.gz -C "$TARGET" --strip-components 1 && test -s "$TARGET/docs/api.md"`,
	} {
		t.Run(name, func(t *testing.T) {
			s := newEmbeddedSite(t, settings{"DB_FILENAME": "", "STORAGE_LOCAL_ROOT": ""})
			// Build from a copy of the files that git does not ignore. The copy is deleted
			// before the binary runs, so the binary cannot depend on the source tree.
			build := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c",
				`git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C "$COPY"; cd "$COPY"
				`+script+` && rm -rf "$COPY"`)
			build.Dir, build.Env = "..", append(os.Environ(), "COPY="+t.TempDir(), "TARGET="+s.folder)
			if output, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			command := s.command()
			command.Path = filepath.Join(s.folder, "filedock")
			released, photo := s.spawnCommand(command), fixture(t, "tagged.jpg")
			asset := "/assets/" + released.upload(file("photo.jpg", "image/jpeg", photo))
			released.get(asset).expectBody(photo)
			released.get(asset + "?width=20").expect(200)
			expectEqual(t, "libvips is used", strings.HasPrefix(released.get("/server/info").text("imageEngine"), "libvips"), hasLibvips())
			released.get("/admin/js/main.js").expect(200)
		})
	}
}
