package manual

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// layers run from the top to the bottom. A package may depend on its own layer and on
// those below. It belongs to the entry with the longest match, so a new package needs
// no entry unless it is a new folder in internal.
var layers = [][]string{
	{"main", "internal/cli"},
	{"internal/app"},
	{"handlers", "internal/gateway", "internal/web"},
	{"internal/services"},
	{"internal/library", "internal/assets"},
	{"internal/access", "internal/imaging"},
	{"internal/database", "internal/locations", "internal/server", "internal/testservice"},
	{"internal/config"},
	{"models", "query", "storage", "metadata", "internal/apierror", "internal/database/rowcache"},
	{"internal/tools"},
}

// withoutDatabase are the parts that the gateway runs on.
var withoutDatabase = []string{"internal/gateway", "internal/assets", "internal/imaging", "internal/config"}

func isIn(name, folder string) bool { return strings.HasPrefix(name+"/", folder+"/") }

// layerOf returns -1 for a package that no entry matches.
func layerOf(name string) int {
	layer, longest := -1, ""
	for i, folders := range layers {
		for _, folder := range folders {
			if isIn(name, folder) && len(folder) > len(longest) {
				layer, longest = i, folder
			}
		}
	}
	return layer
}

func TestImportsRunOneWay(t *testing.T) {
	t.Parallel()
	// Deps has the indirect imports too.
	output, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "filedock/...").Output()
	harness.Must(t, err)
	for line := range strings.Lines(string(output)) {
		paths := strings.Fields(line)
		name, isBelowRoot := strings.CutPrefix(paths[0], "filedock/")
		if !isBelowRoot {
			name = "main"
		}
		if isIn(name, "tests") {
			continue
		}
		if layerOf(name) < 0 {
			t.Errorf("%s is in no layer", name)
		}
		needsNoDatabase := slices.ContainsFunc(withoutDatabase, func(folder string) bool { return isIn(name, folder) })
		for _, path := range paths[1:] {
			switch imported, isOwn := strings.CutPrefix(path, "filedock/"); {
			case isOwn && layerOf(imported) < layerOf(name):
				t.Errorf("%s depends on %s, which is above it", name, imported)
			case needsNoDatabase && (imported == "models" || imported == "query"):
				t.Errorf("%s must work without a database, but depends on %s", name, imported)
			}
		}
	}
}
