package workers

import (
	"os"
	"path/filepath"
	"syscall"
	"time"
)

const tempFolderPattern = "filedock-worker-*"

// tempFolder is a worker's TMPDIR. The server holds a lock on it, so that a folder
// without one is known to be left over from a server that was killed.
type tempFolder struct {
	path string
	lock *os.File
}

// newTempFolder returns no path on a read-only system. Most tasks need none.
func newTempFolder() tempFolder {
	path, err := os.MkdirTemp("", tempFolderPattern)
	if err != nil {
		return tempFolder{}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return tempFolder{path: path, lock: lockFolder(path)}
}

// lockFolder returns nil if the lock cannot be had.
func lockFolder(path string) *os.File {
	folder, err := os.OpenFile(path, os.O_RDONLY|syscall.O_DIRECTORY|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return nil
	}
	if syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		_ = folder.Close()
		return nil
	}
	return folder
}

// remove ignores errors: a later server tries again.
func (f tempFolder) remove() {
	_, _ = os.RemoveAll(f.path), f.lock.Close()
}

func removeAbandonedFolders() {
	paths, _ := filepath.Glob(filepath.Join(os.TempDir(), tempFolderPattern))
	for _, path := range paths {
		// A new folder may be just about to get its lock.
		if info, err := os.Lstat(path); err != nil || time.Since(info.ModTime()) < time.Minute {
			continue
		}
		if lock := lockFolder(path); lock != nil {
			tempFolder{path: path, lock: lock}.remove()
		}
	}
}
