package models

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
)

// TrashedFile is a deleted file that can be restored. It keeps its objects, and its
// id and key stay taken.
type TrashedFile struct {
	File      File `gorm:"embedded"`
	DeletedOn int64
	DeletedBy sql.Null[string]
	// Links is the JSON of the references to the file that its deletion cleared.
	Links string
}

// TableName is for GORM.
func (TrashedFile) TableName() string { return "filedock_trash" }

type links struct {
	AvatarOf []string `json:"avatar_of,omitempty"`
	Origin   *Origin  `json:"origin,omitempty"`
}

// TrashedFile returns the file with this id from the trash, or ErrNotFound.
func (r Reader) TrashedFile(ctx context.Context, id string) (*TrashedFile, error) {
	return take[TrashedFile](ctx, r, "id = ?", id)
}

// IsTrashed reports whether a file in the trash has this id.
func (r Reader) IsTrashed(ctx context.Context, id string) (bool, error) {
	return has[TrashedFile](ctx, r, "id = ?", id)
}

// TrashedBefore returns the ids of up to limit files that were trashed before a time.
func (r Reader) TrashedBefore(ctx context.Context, millis int64, limit int) (ids []string, err error) {
	err = r.orm.WithContext(ctx).Model(&TrashedFile{}).Where("deleted_on < ?", millis).Limit(limit).Pluck("id", &ids).Error
	return ids, err
}

// TrashFile moves a file to the trash. It was read in this transaction, and has no variants.
func (tx *Tx) TrashFile(ctx context.Context, trashed *TrashedFile) (err error) {
	var cleared links
	if err := tx.orm.WithContext(ctx).Model(&User{}).Where("avatar = ?", trashed.File.ID).Pluck("id", &cleared.AvatarOf).Error; err != nil {
		return err
	}
	if cleared.Origin, err = tx.Origin(ctx, trashed.File.ID); err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	encoded, err := json.Marshal(cleared)
	if err != nil {
		return err
	}
	trashed.Links = string(encoded)
	if err := tx.orm.WithContext(ctx).Create(trashed).Error; err != nil {
		return err
	}
	_, err = tx.exec(ctx, "INSERT INTO filedock_trash_tags SELECT file, tag, folded FROM filedock_file_tags WHERE file = $1", trashed.File.Seq)
	if err != nil {
		return err
	}
	return tx.DeleteFile(ctx, &trashed.File)
}

// RestoreFile moves a file that was read in this transaction out of the trash. A user
// whose avatar it was gets it back, unless they have chosen another.
func (tx *Tx) RestoreFile(ctx context.Context, trashed *TrashedFile) error {
	var cleared links
	if err := json.Unmarshal([]byte(trashed.Links), &cleared); err != nil {
		return err
	}
	if err := tx.PurgeFile(ctx, trashed.File.ID); err != nil {
		return err
	}
	if err := tx.CreateFile(ctx, &trashed.File); err != nil {
		return err
	}
	for _, user := range cleared.AvatarOf {
		if err := tx.orm.WithContext(ctx).Model(&User{}).Where("id = ? AND avatar IS NULL", user).Update("avatar", trashed.File.ID).Error; err != nil {
			return err
		}
	}
	if cleared.Origin == nil {
		return nil
	}
	return tx.SaveOrigin(ctx, cleared.Origin)
}

// PurgeFile removes a file's record from the trash.
func (tx *Tx) PurgeFile(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&TrashedFile{}).Error
}

// MoveTrashedFile records that a trashed file's contents are in another location,
// under the same key.
func (tx *Tx) MoveTrashedFile(ctx context.Context, file *File) error {
	file.recompute()
	return tx.orm.WithContext(ctx).Where("id = ?", file.ID).Select("storage", "search_text").
		Updates(&TrashedFile{File: File{Storage: file.Storage, SearchText: file.SearchText}}).Error
}
