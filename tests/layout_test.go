package tests

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var withoutDatabase = regexp.MustCompile(`^filedock/internal/(assets|diskcache|gateway)\b`)

// The package table in the architecture page is the rule: it names every package,
// and a package imports only those in later rows.
func TestPackagesFollowTheArchitecturePage(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../docs/architecture.md")
	must(t, err)
	_, section, _ := strings.Cut(string(page), "\n## Packages\n")
	section, _, _ = strings.Cut(section, "\n## ")
	var order []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z0-9/]+)` \\|").FindAllStringSubmatch(section, -1) {
		order = append(order, "filedock/"+row[1])
	}

	var found []string
	for line := range strings.Lines(listPackages(t)) {
		name, imports := strings.Fields(line)[0], strings.Fields(line)[1:]
		if name == "filedock" || strings.HasPrefix(name, "filedock/tests") {
			continue
		}
		found = append(found, name)
		for _, imported := range imports {
			if strings.HasPrefix(imported, "filedock/") && slices.Index(order, imported) <= slices.Index(order, name) {
				t.Errorf("%s imports %s, which is not below it in docs/architecture.md", name, imported)
			}
		}
		if withoutDatabase.MatchString(name) && slices.Contains(imports, "filedock/models") {
			t.Errorf("%s must work without a database", name)
		}
	}
	expectEqual(t, "the packages in docs/architecture.md", slices.Sorted(slices.Values(order)), slices.Sorted(slices.Values(found)))
}

// listPackages returns a line for each package: its path, and then its imports.
func listPackages(t *testing.T) string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-e", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	list.Dir = ".."
	output, err := list.Output()
	must(t, err)
	return string(output)
}
