package models

import "context"

// Origin is what a file was like when it was last copied from another system.
type Origin struct {
	File   string `gorm:"primaryKey"`
	Source string
	// Record and Contents are digests that change when the original's do.
	Record, Contents string
	// ModifiedOn is that of the copy, which has been edited here if its own differs.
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

// CameWithCopies reports whether the original of a copied file names the user.
func (r Reader) CameWithCopies(ctx context.Context, user string) (bool, error) {
	return r.exists(ctx, `SELECT 1 FROM filedock_files f JOIN filedock_origins o ON o.file = f.id
		WHERE f.uploaded_by = $1 OR f.modified_by = $1 AND f.modified_on = o.modified_on`, user)
}

// SaveOrigin adds or updates an origin. It goes when its file does.
func (tx *Tx) SaveOrigin(ctx context.Context, origin *Origin) error {
	return tx.orm.WithContext(ctx).Save(origin).Error
}
