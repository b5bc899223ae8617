package local

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"filedock/storage"
)

// List implements [storage.Lister]. It follows no symbolic link below the folder.
func (d *Disk) List(ctx context.Context, found func(key string, size int64) error) error {
	// The trailing slash makes WalkDir follow the folder itself if it is a symbolic link.
	top := strings.TrimSuffix(d.folder, "/") + "/"
	return filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if ctxErr := ctx.Err(); ctxErr != nil {
			return ctxErr
		}
		key := strings.TrimPrefix(path, top)
		switch {
		// Skip lost+found, which the file system creates and only root may read, and
		// entries that were deleted during the walk.
		case key == "lost+found" && os.IsPermission(err), key != "" && isMissing(err):
			return nil
		case err != nil || !entry.Type().IsRegular() || strings.Contains("/"+key, "/"+storage.ReservedPrefix):
			return err
		}
		info, err := entry.Info()
		if isMissing(err) {
			return nil
		} else if err != nil {
			return err
		}
		return found(key, info.Size())
	})
}
