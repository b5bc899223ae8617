package local

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"syscall"

	"filedock/storage"
)

// Put implements [storage.Adapter].
func (d *Disk) Put(ctx context.Context, key string, body io.Reader, _ storage.PutOptions) error {
	root, err := d.openRoot(ctx, key)
	if err != nil {
		return err
	}
	defer root.Close()
	return d.publish(root, key, func(temp string) error { return writeFile(ctx, root, temp, body) })
}

// Copy implements [storage.Copier]. It uses a hard link if the file system
// supports them, which is safe because objects never change.
func (d *Disk) Copy(ctx context.Context, from, to string) error {
	root, err := d.openRoot(ctx, from, to)
	if err != nil {
		return err
	}
	defer root.Close()
	source, err := open(root, from)
	if err != nil {
		return err
	}
	defer source.Close()
	return d.publish(root, to, func(temp string) error {
		// Hard-link only regular files: a relative symbolic link would point somewhere
		// else from its new folder.
		if info, err := root.Lstat(from); err == nil && info.Mode().IsRegular() && root.Link(from, temp) == nil {
			return nil
		}
		return writeFile(ctx, root, temp, source)
	})
}

// publish calls fill to write and sync a temp file, renames that file to key, and
// then syncs the folder. A crash at any step leaves either the whole object or
// none.
func (d *Disk) publish(root *os.Root, key string, fill func(temp string) error) error {
	temp := tempName(key)
	steps := []func() error{
		func() error { return checkVacant(root, key) },
		func() error { return makeParents(root, key) },
		func() error { return removeFile(root, temp) },
		func() error { return fill(temp) },
		// Another program may have used the name while the body streamed.
		func() error { return checkVacant(root, key) },
		func() error { return root.Rename(temp, key) },
		func() error { return d.syncFolder(root, path.Dir(key)) },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return errors.Join(wrapIfFull(err), removeFile(root, temp))
		}
	}
	return nil
}

// tempName derives the temp file's name from the key, so that Delete can find what
// a crashed write left behind without listing the folder.
func tempName(key string) string {
	sum := sha256.Sum256([]byte(key))
	return path.Join(path.Dir(key), storage.ReservedPrefix+hex.EncodeToString(sum[:16])+".tmp")
}

func checkVacant(root *os.Root, key string) error {
	_, err := root.Lstat(key)
	switch {
	case err == nil || errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("%s: %w", key, storage.ErrExists)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	}
	return err
}

func writeFile(ctx context.Context, root *os.Root, name string, body io.Reader) error {
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	if err := copyBody(ctx, file, body); err != nil {
		return errors.Join(err, file.Close())
	}
	return syncAndClose(file, nil)
}

// makeParents durably creates the folders above key.
func makeParents(root *os.Root, key string) error {
	parent := path.Dir(key)
	if parent == "." {
		return nil
	}
	if err := root.MkdirAll(parent, folderMode); err != nil {
		return err
	}
	for ; parent != "."; parent = path.Dir(parent) {
		if err := syncAndClose(root.Open(path.Dir(parent))); err != nil {
			return err
		}
	}
	return nil
}

func wrapIfFull(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG) {
		return fmt.Errorf("%w: %w", storage.ErrFull, err)
	}
	return err
}
