// Package local stores objects as files under one folder.
package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"syscall"

	"filedock/storage"
)

const (
	folderMode = 0o750
	fileMode   = 0o640
	// Without O_NONBLOCK, opening a named pipe would wait for a writer.
	readFlags = syscall.O_RDONLY | syscall.O_NONBLOCK
)

// Disk is a [storage.Adapter] and a [storage.Copier]. Symbolic links that lead
// out of its folder are not followed.
type Disk struct {
	folder   string
	topSyncs syncGroup
}

// New returns the Disk at folder, which it creates if need be.
func New(folder string) (*Disk, error) {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	if err := makeFolder(folder); err != nil {
		return nil, fmt.Errorf("create the storage folder: %w", err)
	}
	return &Disk{folder: folder}, nil
}

// root checks the keys and opens the folder. It is opened for each call so
// that a volume that goes away is an outage, and one that returns is used again.
func (d *Disk) root(ctx context.Context, keys ...string) (*os.Root, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, key := range keys {
		if err := storage.CheckKey(key); err != nil {
			return nil, err
		}
	}
	return os.OpenRoot(d.folder)
}

// Open implements [storage.Adapter].
func (d *Disk) Open(ctx context.Context, key string) (storage.Object, error) {
	if ctx.Err() == nil && storage.CheckKey(key) == nil {
		if file := openPlain(d.folder + "/" + key); file != nil {
			return asObject(file, key)
		}
	}
	root, err := d.root(ctx, key)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	return open(root, key)
}

// object embeds the file so that the network stack can use sendfile on it.
type object struct {
	*os.File
	size int64
}

func (o object) Size() int64 { return o.size }

// OSFile implements [storage.LocalObject].
func (o object) OSFile() *os.File { return o.File }

func open(root *os.Root, key string) (storage.Object, error) {
	file, err := root.OpenFile(key, readFlags, 0)
	if isMissing(err) {
		return nil, fmt.Errorf("%s: %w", key, storage.ErrNotFound)
	} else if err != nil {
		return nil, err
	}
	return asObject(file, key)
}

func asObject(file *os.File, key string) (storage.Object, error) {
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s: %w", key, storage.ErrNotFound)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return object{file, info.Size()}, nil
}

// Delete implements [storage.Adapter].
func (d *Disk) Delete(ctx context.Context, keys ...string) error {
	root, err := d.root(ctx, keys...)
	if err != nil {
		return err
	}
	defer root.Close()

	folders := map[string]bool{}
	for _, key := range keys {
		if err := errors.Join(ctx.Err(), removeFile(root, key), removeFile(root, tempName(key))); err != nil {
			return err
		}
		folders[path.Dir(key)] = true
	}
	for folder := range folders {
		if err := d.syncFolder(root, folder); err != nil && !isMissing(err) {
			return err
		}
	}
	return nil
}

// removeFile leaves a folder of that name alone: it is not an object.
func removeFile(root *os.Root, name string) error {
	info, err := root.Lstat(name)
	if err == nil && !info.IsDir() {
		err = root.Remove(name)
	}
	if isMissing(err) {
		return nil
	}
	return err
}

func isMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}
