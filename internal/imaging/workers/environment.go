package workers

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// pathVariables say where programs, libraries and fonts are.
var pathVariables = []string{
	"PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH",
	"VIPSHOME", "LIBHEIF_PLUGIN_PATH", "FONTCONFIG_PATH", "FONTCONFIG_FILE",
}

// tuningVariables are the only other variables that a worker gets.
var tuningVariables = []string{
	"GOMAXPROCS", "LD_PRELOAD", "MALLOC_ARENA_MAX",
	"VIPS_CONCURRENCY", "VIPS_DISC_THRESHOLD", "VIPS_NOVECTOR", "VIPS_BLOCK_UNTRUSTED",
}

func workerEnvironment(folder string) []string {
	// Libraries keep their caches under HOME.
	environment := []string{"TMPDIR=" + folder, "HOME=" + folder}
	for _, name := range slices.Concat(pathVariables, tuningVariables) {
		if value, isSet := os.LookupEnv(name); isSet {
			environment = append(environment, name+"="+value)
		}
	}
	return environment
}

// systemPaths hold programs, libraries, fonts, colour profiles and facts about the
// processor. Most of /etc, /opt and /proc is left out, since secrets are kept there.
var systemPaths = []string{
	"/bin", "/lib", "/lib32", "/lib64", "/usr/bin", "/usr/lib", "/usr/lib32", "/usr/lib64", "/usr/libexec", "/usr/share",
	"/usr/local/bin", "/usr/local/lib", "/usr/local/lib64", "/usr/local/libexec", "/usr/local/share", "/usr/local/etc/fonts",
	"/nix/store", "/gnu/store", "/home/linuxbrew/.linuxbrew/Cellar", "/home/linuxbrew/.linuxbrew/lib", "/opt/local/lib",
	"/etc/ld.so.cache", "/etc/ld.so.conf", "/etc/ld.so.conf.d", "/etc/ld.so.preload", "/etc/ld-musl-x86_64.path", "/etc/ld-musl-aarch64.path",
	"/etc/fonts", "/etc/localtime", "/etc/nsswitch.conf", "/etc/hosts", "/var/cache/fontconfig", "/var/lib/color",
	"/dev/zero", "/dev/random", "/dev/urandom", "/proc/cpuinfo", "/proc/meminfo", "/proc/stat", "/sys/devices/system",
}

// readablePaths returns what a worker may read, with the private paths cut out.
func readablePaths(private []string) []string {
	wanted := slices.Clone(systemPaths)
	for _, name := range pathVariables {
		wanted = append(wanted, filepath.SplitList(os.Getenv(name))...)
	}
	// A tool may be a link into an installation with libraries of its own.
	for _, tool := range []string{"ffmpeg", "ffprobe"} {
		if path, err := exec.LookPath(tool); err == nil {
			path = realPath(path)
			wanted = append(wanted, path, filepath.Join(path, "../../lib"))
		}
	}
	var hidden, readable []string
	for _, path := range private {
		hidden = append(hidden, realPath(path))
	}
	for _, path := range wanted {
		if _, err := os.Stat(path); err == nil && filepath.IsAbs(path) {
			readable = append(readable, without(realPath(path), hidden)...)
		}
	}
	slices.Sort(readable)
	return slices.Compact(readable)
}

// without returns paths that cover all under path except the hidden ones. Landlock
// has no rule that denies, so a folder above a hidden path gives way to its entries.
func without(path string, hidden []string) (paths []string) {
	if slices.ContainsFunc(hidden, func(other string) bool { return path == other || isInside(path, other) }) {
		return nil
	}
	if !slices.ContainsFunc(hidden, func(other string) bool { return path == "/" || isInside(other, path) }) {
		return []string{path}
	}
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		// A rule on a link would apply to its target.
		if entry.Type()&os.ModeSymlink == 0 {
			paths = append(paths, without(filepath.Join(path, entry.Name()), hidden)...)
		}
	}
	return paths
}

func isInside(path, folder string) bool { return strings.HasPrefix(path, folder+"/") }

// realPath resolves the links in as much of a path as exists.
func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(realPath(parent), filepath.Base(path))
	}
	return path
}
