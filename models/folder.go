package models

import (
	"context"
	"database/sql"
)

// Folder is a virtual folder. It has no counterpart in storage.
type Folder struct {
	ID     string
	Name   string
	Parent sql.Null[string]
}

// Folder returns the folder with this id, or ErrNotFound.
func (r Reader) Folder(ctx context.Context, id string) (*Folder, error) {
	return take[Folder](ctx, r, "id = ?", id)
}

// FolderPath returns the ids from the folder up to its root, or none if it does
// not exist.
func (r Reader) FolderPath(ctx context.Context, id string) (path []string, err error) {
	err = r.orm.WithContext(ctx).Raw(`WITH RECURSIVE up (id, parent, step) AS (
			SELECT id, parent, 1 FROM filedock_folders WHERE id = ?
			UNION ALL SELECT f.id, f.parent, up.step + 1 FROM filedock_folders f JOIN up ON f.id = up.parent)
		SELECT id FROM up ORDER BY step`, id).Scan(&path).Error
	return path, err
}

// FolderLevelsBelow returns how many levels of folders lie inside the folder.
func (r Reader) FolderLevelsBelow(ctx context.Context, id string) (levels int, err error) {
	err = r.conn.QueryRowContext(ctx, `WITH RECURSIVE down (id, level) AS (
			SELECT id, 1 FROM filedock_folders WHERE parent = $1
			UNION ALL SELECT f.id, down.level + 1 FROM filedock_folders f JOIN down ON f.parent = down.id)
		SELECT coalesce(max(level), 0) FROM down`, id).Scan(&levels)
	return levels, err
}

// CreateFolder adds a folder.
func (tx *Tx) CreateFolder(ctx context.Context, folder *Folder) error {
	return tx.orm.WithContext(ctx).Create(folder).Error
}

// UpdateFolder stores a folder. The caller has ruled out a cycle.
func (tx *Tx) UpdateFolder(ctx context.Context, folder *Folder) error {
	return tx.orm.WithContext(ctx).Select("*").Omit("id").Updates(folder).Error
}

// DeleteFolder removes a folder, if it exists. Its files and subfolders move to
// the root.
func (tx *Tx) DeleteFolder(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&Folder{}).Error
}
