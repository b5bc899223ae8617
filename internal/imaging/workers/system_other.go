//go:build !linux

package workers

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Each measurement starts ps.
const measureInterval = 200 * time.Millisecond

func ownExecutable() (string, error) { return os.Executable() }

func machineMemory() int64 {
	// macOS has the first name, and the BSDs the second.
	for _, name := range []string{"hw.memsize", "hw.physmem"} {
		if bytes, err := strconv.ParseInt(strings.TrimSpace(outputOf("sysctl", "-n", name)), 10, 64); err == nil {
			return bytes
		}
	}
	return 0
}

// meter measures workers together with their children.
type meter struct{}

// measure returns the resident bytes of each process group. A worker's id is its group's.
func (*meter) measure([]int) map[int]int64 {
	usage := map[int]int64{}
	for line := range strings.Lines(outputOf("/bin/ps", "-A", "-o", "pgid=", "-o", "rss=")) {
		var group int
		var kilobytes int64
		if _, err := fmt.Sscan(line, &group, &kilobytes); err == nil {
			usage[group] += kilobytes << 10
		}
	}
	return usage
}

// outputOf returns "" if the program fails.
func outputOf(program string, args ...string) string {
	ctx, cancel := context.WithTimeout(context.Background(), exitTimeout)
	defer cancel()
	output, _ := exec.CommandContext(ctx, program, args...).Output()
	return string(output)
}

func killSession(leader int) {
	// The only possible error is that the processes have gone.
	_ = syscall.Kill(-leader, syscall.SIGKILL)
}
