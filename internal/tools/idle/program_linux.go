package idle

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// mapping is a range of addresses.
type mapping struct{ start, end uintptr }

// programMappings returns the ranges that hold only code and constants, exactly as
// their file has them. Most of these pages are decoders that only workers run, which
// the kernel mapped because they lie near something that the start used.
func programMappings() []mapping {
	smaps, _ := os.ReadFile("/proc/self/smaps") // Without /proc, nothing is unmapped.
	return unchangedMappings(string(smaps))
}

// unchangedMappings reads the format in proc_pid_smaps(5). A read-only range that
// the loader has relocated has anonymous pages, and unmapping would lose them.
func unchangedMappings(smaps string) (unchanged []mapping) {
	var current mapping
	var isReadOnlyFile bool
	for line := range strings.Lines(smaps) {
		switch fields := strings.Fields(line); {
		case len(fields) < 2:
		case !strings.HasSuffix(fields[0], ":"):
			_, err := fmt.Sscanf(fields[0], "%x-%x", &current.start, &current.end)
			isReadOnlyFile = err == nil && (fields[1] == "r-xp" || fields[1] == "r--p") && len(fields) > 5 && strings.HasPrefix(fields[5], "/")
		case fields[0] == "Anonymous:" && fields[1] == "0" && isReadOnlyFile:
			unchanged = append(unchanged, current)
		}
	}
	return unchanged
}

// unmap takes the pages out of this process. They stay in the page cache until the
// system needs the room, and are mapped again when they are next used.
func unmap(mappings []mapping) {
	for _, m := range mappings {
		// If this fails, the pages only stay where they are.
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, m.start, m.end-m.start, unix.MADV_DONTNEED)
	}
}
