package local

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteBack is only a hint. It does not wait, so it cannot swallow a
// failure that the sync has to report.
func startWriteBack(file *os.File, offset, length int64) {
	descriptor := int(file.Fd())
	_ = unix.SyncFileRange(descriptor, offset, length, unix.SYNC_FILE_RANGE_WRITE)
	// A large upload would otherwise push the database out of the page cache.
	// Only pages that have reached the disk are dropped.
	const keepCached = 32 << 20
	if offset >= keepCached {
		_ = unix.Fadvise(descriptor, offset-keepCached, length, unix.FADV_DONTNEED)
	}
}

// openPlain opens a path without symbolic links in one system call, where an
// [os.Root] takes seven. It returns nil for any other, and on any failure.
func openPlain(name string) *os.File {
	descriptor, err := unix.Openat2(unix.AT_FDCWD, name, &unix.OpenHow{Flags: readFlags | unix.O_CLOEXEC, Resolve: unix.RESOLVE_NO_SYMLINKS})
	if err != nil {
		return nil
	}
	return os.NewFile(uintptr(descriptor), name)
}
