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

// presence lets the processes that share a database tell which of them live.
type presence interface {
	self() string
	// isAlive errs towards true, which only delays a removal.
	isAlive(ctx context.Context, id string) bool
	// isCertain reports whether a process that lives is never taken for dead.
	isCertain() bool
	leave() error
}

// fileLocks is the presence of processes on one machine. Each locks a file of
// its own, and the kernel drops that lock however the process ends, so no clock
// or heartbeat is involved.
type fileLocks struct {
	folder string
	id     string
	lock   *os.File
}

func announceByLock(folder string) (presence, error) {
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return nil, err
	}
	// The folder's lock keeps others from tidying away a file that has been
	// created but not yet locked.
	gate, err := lockFile(folder, os.O_RDONLY, syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	defer gate.Close()

	p := &fileLocks{folder: folder, id: rand.Text()}
	others, err := gate.Readdirnames(0)
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		if !p.isLocked(other) {
			// A file that stays is only clutter.
			_ = os.Remove(filepath.Join(folder, other))
		}
	}
	p.lock, err = lockFile(filepath.Join(folder, p.id), os.O_RDWR|os.O_CREATE, syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *fileLocks) self() string { return p.id }

func (p *fileLocks) isCertain() bool { return true }

func (p *fileLocks) isAlive(_ context.Context, id string) bool { return p.isLocked(id) }

func (p *fileLocks) isLocked(id string) bool {
	file, err := lockFile(filepath.Join(p.folder, id), os.O_RDONLY, syscall.LOCK_SH|syscall.LOCK_NB)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	return file.Close() != nil
}

func (p *fileLocks) leave() error {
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
