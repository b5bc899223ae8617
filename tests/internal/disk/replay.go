package disk

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"filedock/tests/internal/strace"
)

// harmless calls change no name and no data, and make nothing durable.
var harmless = []string{
	"access", "close", "epoll_ctl", "faccessat", "faccessat2", "fadvise64", "fchmod", "fchown", "fcntl", "flock", "fstat",
	"fstatfs", "getdents64", "lseek", "lstat", "newfstatat", "readlink", "readlinkat", "stat", "statfs", "statx", "sync_file_range",
}

var errNotUnderstood = errors.New("the model of the disk does not understand this call")

// Replay returns the history of a folder, which is given as an absolute path without
// symbolic links. It fails on any call in that folder whose effect it does not know.
func Replay(folder string, calls []strace.Call) (*History, error) {
	h := &History{folder: folder, root: &node{isFolder: true}}
	for _, call := range calls {
		names := h.namesIn(call)
		if len(names) == 0 || slices.Contains(harmless, call.Name) {
			continue
		}
		if err := h.apply(call, names); err != nil {
			return nil, fmt.Errorf("%s of %q: %w", call.Name, names, err)
		}
	}
	slices.Sort(h.Moments)
	return h, nil
}

// namesIn returns the paths in the history's folder that a call is about, relative to it.
func (h *History) namesIn(call strace.Call) (names []string) {
	args := call.Args
	if call.Name == "write" || call.Name == "pwrite64" {
		args = args[:1] // the data is no path, whatever it looks like
	}
	// These take each path as a folder's descriptor followed by a name.
	takesPairs := strings.HasSuffix(strings.TrimSuffix(call.Name, "2"), "at") && call.Name != "fstat"
	for i := 0; i < len(args); i++ {
		name := cmp.Or(args[i].File, args[i].Text)
		if takesPairs && args[i].File != "" && i+1 < len(args) {
			if i++; path.IsAbs(args[i].Text) {
				name = args[i].Text
			} else {
				name = path.Join(name, args[i].Text)
			}
		}
		if relative, isInside := strings.CutPrefix(name+"/", h.folder+"/"); isInside {
			names = append(names, path.Clean(relative))
		}
	}
	return names
}

func (h *History) apply(call strace.Call, names []string) error {
	name := names[0]
	switch call.Name {
	case "open", "openat", "openat2":
		return h.open(call, name)
	case "mkdir", "mkdirat":
		return h.setName(call, name, &node{isFolder: true})
	case "unlink", "unlinkat":
		return h.setName(call, name, nil)
	case "linkat":
		return h.link(call, names)
	case "renameat", "renameat2":
		if hasFlag(call, "RENAME_EXCHANGE") {
			return errNotUnderstood
		}
		return errors.Join(h.link(call, names), h.setName(call, name, nil))
	case "pwrite64":
		offset, err := strconv.ParseInt(call.Args[3].Text, 10, 64)
		return errors.Join(err, h.changeData(call, name, change{offset: offset, data: call.Args[1].Text[:call.Result]}))
	case "ftruncate":
		size, err := strconv.ParseInt(call.Args[1].Text, 10, 64)
		return errors.Join(err, h.changeData(call, name, change{offset: size, isTruncated: true}))
	case "fsync", "fdatasync":
		return h.sync(call, name)
	case "mmap":
		// A trace cannot show writes to memory. SQLite rebuilds this file at each start.
		if strings.HasSuffix(name, "-shm") || !hasFlag(call, "PROT_WRITE") {
			return nil
		}
	}
	return errNotUnderstood
}

func (h *History) open(call strace.Call, name string) error {
	if hasFlag(call, "O_TRUNC", "O_APPEND", "O_SYNC", "O_DSYNC", "O_TMPFILE") {
		return errNotUnderstood
	}
	_, err := h.find(name, call.Ended)
	if err != nil && hasFlag(call, "O_CREAT") {
		return h.setName(call, name, &node{})
	}
	return nil
}

// link gives the first of two paths' file the second path too.
func (h *History) link(call strace.Call, names []string) error {
	if len(names) != 2 {
		return errNotUnderstood
	}
	linked, err := h.find(names[0], call.Began)
	if err != nil {
		return err
	}
	return h.setName(call, names[1], linked)
}

func hasFlag(call strace.Call, flags ...string) bool {
	for _, arg := range call.Args {
		for flag := range strings.SplitSeq(strings.TrimPrefix(arg.Text, "{flags="), "|") {
			if slices.Contains(flags, flag) {
				return true
			}
		}
	}
	return false
}
