package uploader

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"filedock/internal/tools/text"
)

// entry is a file or a folder to be sent.
type entry struct {
	path, name string
	size       int64
	isFolder   bool
	// parent is nil for a path that the user named.
	parent *entry
	// id is a folder's id on the server, set once it has been found or created.
	id string
}

// walk adds path to the plan, recursively. A folder comes before its children.
func (u *uploader) walk(path string, parent *entry) {
	info, err := os.Stat(path)
	absolute, _ := filepath.Abs(path)
	next := &entry{path: path, name: text.UTF8OrLatin1(filepath.Base(absolute)), parent: parent}
	switch {
	case parent != nil && !u.Hidden && strings.HasPrefix(next.name, "."):
		u.summary.Hidden++
	case err != nil:
		u.fail(path, err)
	case info.Mode().IsRegular():
		next.size = info.Size()
		u.plan = append(u.plan, next)
		u.bar.Expect(1, next.size)
	case !info.IsDir():
		u.fail(path, errors.New("it is neither a file nor a folder"))
	case parent.isWithin(info):
		u.fail(path, errors.New("it is a link to a folder above itself"))
	default:
		next.isFolder = true
		u.plan = append(u.plan, next)
		children, err := os.ReadDir(path)
		if err != nil {
			u.fail(path, err)
		}
		for _, child := range children {
			u.walk(filepath.Join(path, child.Name()), next)
		}
	}
}

// isWithin reports whether folder is e or one of its ancestors, which detects a
// symlink loop.
func (e *entry) isWithin(folder fs.FileInfo) bool {
	for ; e != nil; e = e.parent {
		if info, err := os.Stat(e.path); err == nil && os.SameFile(info, folder) {
			return true
		}
	}
	return false
}
