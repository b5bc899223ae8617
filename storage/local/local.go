// Package local is the storage driver that keeps objects as files under one
// folder. It owns the steps that make a write atomic and durable. It must not
// touch the database, or any file outside that folder.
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

	"filedock/internal/tools/durable"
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
	folder    string
	rootSyncs syncGroup
}

// New returns the Disk at folder, and creates the folder if it is missing.
func New(folder string) (*Disk, error) {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	if err := durable.MkdirAll(folder, folderMode); err != nil {
		return nil, fmt.Errorf("create the storage folder: %w", err)
	}
	return &Disk{folder: folder}, nil
}

// openRoot checks the keys and opens the folder. The folder is opened anew for
// each call, so that calls fail while its volume is gone and work again once it is
// back.
func (d *Disk) openRoot(ctx context.Context, keys ...string) (*os.Root, error) {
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
		if file := openWithoutSymlinks(d.folder + "/" + key); file != nil {
			return asObject(file, key)
		}
	}
	root, err := d.openRoot(ctx, key)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	return open(root, key)
}

// object embeds the file so that the network stack can use sendfile on it.
type object struct {
	*os.File
	info fs.FileInfo
}

func (o object) Size() int64 { return o.info.Size() }

// Revision implements [storage.RevisedObject]. A rename changes the inode, and a
// write in place the time.
func (o object) Revision() string {
	var inode uint64
	if stat, ok := o.info.Sys().(*syscall.Stat_t); ok {
		inode = stat.Ino
	}
	return fmt.Sprint(inode, o.info.ModTime().UnixNano(), o.info.Size())
}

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
	return object{file, info}, nil
}

// Delete implements [storage.Adapter].
func (d *Disk) Delete(ctx context.Context, keys ...string) error {
	root, err := d.openRoot(ctx, keys...)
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

// removeFile removes the named file if it exists. It leaves a folder of that name
// alone, because a folder is not an object.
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
