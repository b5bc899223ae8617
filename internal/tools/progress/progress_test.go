package progress

import (
	"bytes"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestBar(t *testing.T) {
	const half = "[##########----------]  50%  1/2  1.0 GiB/2.0 GiB"
	for isTerminal, want := range map[bool]string{true: eraseLine + noWrap + half + "  10s left" + wrap + eraseLine, false: half + "  10s left\n"} {
		synctest.Test(t, func(t *testing.T) {
			var out bytes.Buffer
			bar := Start(&out, isTerminal)
			bar.Expect(2, 2<<30)
			file := bar.File(t.Context(), 1<<30)
			if n, err := file.Write(make([]byte, 100)); n != 100 || err != nil {
				t.Errorf("Write gave %d, %v", n, err)
			}
			file.Done()
			time.Sleep(logEvery + time.Millisecond)
			bar.Stop()
			if got := out.String(); !strings.HasSuffix(got, want) || !isTerminal && got != want {
				t.Errorf("got %q, want it to end in %q", got, want)
			}
		})
	}
}

func TestPrintable(t *testing.T) {
	if got := Printable("a\x1b[2J\nb\u202e é"); got != "a\ufffd[2J\ufffdb\ufffd é" {
		t.Errorf("got %q", got)
	}
}
