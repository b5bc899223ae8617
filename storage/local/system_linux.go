package local

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteBack asks the kernel to start writing a range to disk. It is only a
// hint. It does not wait for the result, so it cannot consume a write error that
// the final fsync must report.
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

// openWithoutSymlinks opens a path in one system call, where an [os.Root] takes
// seven. It returns nil if the path contains a symbolic link, or on any other
// failure.
func openWithoutSymlinks(name string) *os.File {
	descriptor, err := unix.Openat2(unix.AT_FDCWD, name, &unix.OpenHow{Flags: readFlags | unix.O_CLOEXEC, Resolve: unix.RESOLVE_NO_SYMLINKS})
	if err != nil {
		return nil
	}
	return os.NewFile(uintptr(descriptor), name)
}
