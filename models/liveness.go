package models

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// liveness lets the processes that share a database tell which of them are still
// running.
type liveness interface {
	processID() string
	// isAlive returns true when in doubt, which only delays a removal.
	isAlive(ctx context.Context, id string) bool
	// isExact reports whether a running process can never be mistaken for a dead one.
	isExact() bool
	close() error
}

// fileLocks implements liveness for processes on one machine. Each locks a file of
// its own, and the kernel drops that lock however the process ends, so no clock or
// heartbeat is involved.
type fileLocks struct {
	folder string
	id     string
	lock   *os.File
}

func lockProcessFile(folder string) (liveness, error) {
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return nil, err
	}
	// Locking the folder stops another process from deleting our file as stale between
	// its creation and its locking.
	folderLock, err := lockFile(folder, os.O_RDONLY, syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	defer folderLock.Close()

	p := &fileLocks{folder: folder, id: rand.Text()}
	others, err := folderLock.Readdirnames(0)
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		if !p.isLocked(other) {
			// A stale file that cannot be removed does no harm.
			_ = os.Remove(filepath.Join(folder, other))
		}
	}
	p.lock, err = lockFile(filepath.Join(folder, p.id), os.O_RDWR|os.O_CREATE, syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *fileLocks) processID() string { return p.id }

func (p *fileLocks) isExact() bool { return true }

func (p *fileLocks) isAlive(_ context.Context, id string) bool { return p.isLocked(id) }

func (p *fileLocks) isLocked(id string) bool {
	file, err := lockFile(filepath.Join(p.folder, id), os.O_RDONLY, syscall.LOCK_SH|syscall.LOCK_NB)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	return file.Close() != nil
}

func (p *fileLocks) close() error {
	return errors.Join(os.RemoveAll(p.lock.Name()), p.lock.Close())
}

func lockFile(name string, flag, how int) (*os.File, error) {
	file, err := os.OpenFile(name, flag, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), how); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
