package workers

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"filedock/internal/config"
)

// defaultMaxMemory leaves half of the memory to the server and the page cache.
func defaultMaxMemory() config.Size {
	const megabyte, assumed = 1 << 20, 4 << 30
	available := machineMemory()
	if available <= 0 {
		available = assumed
	}
	available = slices.Min(append(cgroupLimits(os.DirFS("/")), available))
	return config.Size(max(1, available/2/megabyte) * megabyte)
}

// cgroupLimits returns the memory limits on this process's cgroup and those above it.
// A container sees its own group as the root, under whatever name the process has for it.
func cgroupLimits(root fs.FS) (limits []int64) {
	memberships, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(memberships)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, name := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") {
			mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			written, _ := fs.ReadFile(root, path.Join(mount, group, name))
			if limit, err := strconv.ParseInt(strings.TrimSpace(string(written)), 10, 64); err == nil && limit > 0 {
				limits = append(limits, limit)
			}
			if group == "/" {
				break
			}
		}
	}
	return limits
}
