package models

import "context"

// Origin describes a file as it was when it was last copied from another system.
type Origin struct {
	File   string `gorm:"primaryKey"`
	Source string
	// Record and Contents are digests of the original's record and contents, to detect
	// changes in the other system.
	Record, Contents string
	// ModifiedOn is the local file's ModifiedOn just after the copy. If the two now
	// differ, the file has been edited here.
	ModifiedOn int64
}

// Origin returns a file's origin, or ErrNotFound.
func (r Reader) Origin(ctx context.Context, file string) (*Origin, error) {
	return take[Origin](ctx, r, "file = ?", file)
}

// FilesFrom returns the ids of the files that were copied from a source.
func (r Reader) FilesFrom(ctx context.Context, source string) (ids []string, err error) {
	err = r.orm.WithContext(ctx).Model(&Origin{}).Where("source = ?", source).Order("file").Pluck("file", &ids).Error
	return ids, err
}

// CameWithCopies reports whether the user is the uploader of a copied file, or the
// last modifier of one that has not been edited here. Such a user's id came from
// the other system.
func (r Reader) CameWithCopies(ctx context.Context, user string) (bool, error) {
	return r.exists(ctx, `SELECT 1 FROM filedock_files f JOIN filedock_origins o ON o.file = f.id
		WHERE f.uploaded_by = $1 OR f.modified_by = $1 AND f.modified_on = o.modified_on`, user)
}

// SaveOrigin adds or updates an origin. Deleting the file deletes its origin.
func (tx *Tx) SaveOrigin(ctx context.Context, origin *Origin) error {
	return tx.orm.WithContext(ctx).Save(origin).Error
}
