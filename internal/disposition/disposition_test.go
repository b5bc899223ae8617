package disposition

import (
	"strings"
	"testing"
)

func FuzzRoundTrip(f *testing.F) {
	for _, header := range []string{`attachment; filename="a\"b.txt"`, `form-data; name=f; filename=C:\x\é 1%41.txt`, `x; filename*=UTF-8''%E6%A6%82`} {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		name := Parse(header).Filename
		written := Format("inline", name)
		if strings.ContainsFunc(written, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Fatalf("%q is not printable ASCII", written)
		}
		// Parse treats a leading "=?" as an RFC 2047 word and strips a leading BOM, so
		// such names do not round-trip.
		if got := Parse(written).Filename; got != name && !strings.HasPrefix(name, "=?") && !strings.HasPrefix(name, "\uFEFF") {
			t.Fatalf("%q came back as %q", name, got)
		}
	})
}
