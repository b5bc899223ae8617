package models

import (
	"context"
	"database/sql"

	"filedock/internal/tools/searchindex"
)

// Version is contents that a file had before a replace. It keeps their object.
type Version struct {
	Seq          int64 `gorm:"primaryKey"`
	ID           string
	File         string
	Storage, Key string
	// Folded is Key case-folded. It is recomputed whenever the version is saved.
	Folded           string
	FilenameDownload string
	Type, Charset    sql.Null[string]
	Filesize         int64
	SHA256           string `gorm:"column:sha256"`
	UploadedBy       sql.Null[string]
	UploadedOn       sql.Null[int64]
	ReplacedBy       sql.Null[string]
	ReplacedOn       int64
	// These are as the file had them, since a client may have changed or removed them.
	Width, Height, Duration sql.Null[int64]
	Metadata                sql.Null[string]
}

// Object returns where the version's bytes are.
func (v *Version) Object() ObjectRef { return ObjectRef{v.Storage, v.Key} }

// Version returns one version of a file, or ErrNotFound.
func (r Reader) Version(ctx context.Context, file, id string) (*Version, error) {
	version, err := take[Version](ctx, r, "id = ?", id)
	if err == nil && version.File != file {
		return nil, ErrNotFound
	}
	return version, err
}

// Versions returns a file's versions, newest first.
func (r Reader) Versions(ctx context.Context, file string) (versions []Version, err error) {
	err = r.orm.WithContext(ctx).Where("file = ?", file).Order("seq DESC").Find(&versions).Error
	return versions, err
}

// SaveVersion adds or updates a version. The caller keeps the file's VersionCount and
// VersionsSize in step.
func (tx *Tx) SaveVersion(ctx context.Context, version *Version) error {
	version.Folded = searchindex.Fold(version.Key)
	return tx.orm.WithContext(ctx).Save(version).Error
}

// DeleteVersion removes a version's record.
func (tx *Tx) DeleteVersion(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&Version{}).Error
}
