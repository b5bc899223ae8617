package fetch

import (
	"net/url"
	"testing"
)

func TestResolve(t *testing.T) {
	base := &url.URL{Scheme: "http", Host: "a.test", Path: "/dir/page"}
	for written, want := range map[string]string{
		"/50% off.png":          "http://a.test/50%25%20off.png",
		"/a%2Fb é|.png?q=é 5%":  "http://a.test/a%2Fb%20%C3%A9%7C.png?q=%C3%A9%205%",
		`..\x\y.png?a\b#50%`:    `http://a.test/x/y.png?a\b`,
		"12:30.png":             "http://a.test/dir/12:30.png",
		"?id=1":                 "http://a.test/dir/page?id=1",
		"http:/x":               "http://a.test/x",
		"HTTPS:/b.test/x":       "https://b.test/x",
		" ///b.test:81/x\ty ":   "http://b.test:81/xy",
		"https://u:p@b.test/?x": "https://u:p@b.test/?x",
		"ftp://b.test/x":        "ftp://b.test/x",
	} {
		if got, err := resolve(base, written); err != nil || got.String() != want {
			t.Errorf("%q: got %v, %v, want %s", written, got, err, want)
		}
	}
}
