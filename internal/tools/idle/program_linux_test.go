package idle

import (
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
)

func TestOnlyUnchangedFilePagesAreUnmapped(t *testing.T) {
	const smaps = `00400000-00500000 r-xp 00000000 fe:00 12 /usr/bin/a program
Rss:      64 kB
Anonymous: 0 kB
00500000-00600000 r--p 00100000 fe:00 12 /usr/bin/a program
Anonymous: 8 kB
00600000-00700000 rw-p 00200000 fe:00 12 /usr/bin/a program
Anonymous: 0 kB
00700000-00800000 r--p 00000000 00:00 0
Anonymous: 0 kB
00800000-00900000 r--s 00000000 fe:00 13 /data/filedock.db-shm
Anonymous: 0 kB
00900000-00a00000 r-xp 00000000 00:00 0 [vdso]
Anonymous: 0 kB
`
	if got, want := unchangedMappings(smaps), []mapping{{0x400000, 0x500000}}; !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestUnmappingLowersTheResidentSize(t *testing.T) {
	resident := func() int {
		status, err := os.ReadFile("/proc/self/status")
		if err != nil {
			t.Fatal(err)
		}
		kibibytes, _ := strconv.Atoi(string(regexp.MustCompile(`RssFile:\s*(\d+)`).FindSubmatch(status)[1]))
		return kibibytes
	}
	before := resident()
	unmap(programMappings())
	if after := resident(); after >= before {
		t.Errorf("%d KiB of files are resident, and were %d", after, before)
	}
}
