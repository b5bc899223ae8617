package assets

import (
	"net/http"
	"slices"
	"strings"
)

// AddVary adds names to the Vary header, and leaves it as one line. nginx's cache reads
// only the last line, and would give one origin's CORS headers to all.
func AddVary(header http.Header, names ...string) {
	if all := slices.Concat(header["Vary"], names); len(all) > 0 {
		header.Set("Vary", strings.Join(all, ", "))
	}
}
