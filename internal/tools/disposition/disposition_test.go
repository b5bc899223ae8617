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
		// Parse strips a leading BOM, so such a name does not round-trip.
		if got := Parse(written).Filename; got != name && !strings.HasPrefix(name, "\uFEFF") {
			t.Fatalf("%q came back as %q", name, got)
		}
	})
}

func TestNames(t *testing.T) {
	for _, c := range []struct{ parameter, inForm, inDownload string }{
		{`filename="say %22hi%22%0D%0A.txt"`, `say "hi".txt`, `say "hi".txt`},
		{`filename="100%25.txt"`, "100%25.txt", "100%.txt"},
		{`filename="50% a+b%20c.txt"`, "50% a+b%20c.txt", "50% a+b c.txt"},
		{`filename="5%ab.txt"`, "5%ab.txt", "5%ab.txt"},
		{`filename=..%2F%C3%A9.txt`, "..%2F%C3%A9.txt", "é.txt"},
		{`filename="a\"`, "a", "a"},
		{`filename="\\host\share\a.txt"`, "a.txt", "a.txt"},
		{`filename="say "hi".txt"; size=1`, `say "hi".txt`, `say "hi".txt`},
		{`filename="a.txt", attachment; filename="a.txt"`, "a.txt", "a.txt"},
		{`filename="x"; filename*=UTF-8''%2522 50%.txt`, "%22 50%.txt", "%22 50%.txt"},
		{`filename*0*=UTF-8''%C3; filename*1*=%A9; filename*2="%41.txt"`, "é%41.txt", "é%41.txt"},
		{`filename="a =?koi8-r?B?8NI=?=.txt"`, "a Пр.txt", "a Пр.txt"},
	} {
		header := "x; " + c.parameter
		if inForm, inDownload := ParsePart(header).Filename, Parse(header).Filename; inForm != c.inForm || inDownload != c.inDownload {
			t.Errorf("%s: got %q and %q, want %q and %q", c.parameter, inForm, inDownload, c.inForm, c.inDownload)
		}
	}
}
