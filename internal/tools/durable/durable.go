// Package durable makes files and folders survive a power cut.
package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// MkdirAll is [os.MkdirAll], and also syncs the parent of each folder that it creates.
func MkdirAll(folder string, mode fs.FileMode) error {
	if info, err := os.Stat(folder); err == nil && info.IsDir() {
		return nil
	}
	parent := filepath.Dir(folder)
	if parent != folder {
		if err := MkdirAll(parent, mode); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(folder, mode); err != nil {
		return err
	}
	return Sync(parent)
}

// Sync syncs a file's contents, or the names in a folder.
func Sync(name string) error {
	opened, err := os.Open(name)
	if err != nil {
		return err
	}
	return errors.Join(opened.Sync(), opened.Close())
}
