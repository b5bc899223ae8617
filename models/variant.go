package models

import (
	"context"
)

// Variant is a cached transformation of a file's current contents.
type Variant struct {
	File string
	// Name identifies the contents and the transformation.
	Name      string
	Storage   string
	Key       string
	Type      string
	SHA256    string `gorm:"column:sha256"`
	CreatedOn int64
	Size      int64
}

// Object returns where the variant's bytes are.
func (v *Variant) Object() ObjectRef { return ObjectRef{v.Storage, v.Key} }

// Variant returns a file's variant, or ErrNotFound. It runs on every request for a
// transformed picture.
func (r Reader) Variant(ctx context.Context, file, name string) (*Variant, error) {
	v := &Variant{File: file, Name: name}
	return v, r.lookUpOften(ctx, "SELECT storage, key, type, sha256, created_on, size FROM filedock_variants WHERE file = $1 AND name = $2",
		[]string{file, name}, &v.Storage, &v.Key, &v.Type, &v.SHA256, &v.CreatedOn, &v.Size)
}

// CreateVariant adds a variant.
func (tx *Tx) CreateVariant(ctx context.Context, variant *Variant) error {
	return tx.orm.WithContext(ctx).Create(variant).Error
}

// DeleteVariant removes a variant if there is one, and returns its object.
func (tx *Tx) DeleteVariant(ctx context.Context, file, name string) ([]ObjectRef, error) {
	return tx.objects(ctx, "DELETE FROM filedock_variants WHERE file = $1 AND name = $2 RETURNING storage, key", file, name)
}

// TrimVariants deletes the records of all but the keep newest of a file's
// variants, and returns their objects.
func (tx *Tx) TrimVariants(ctx context.Context, file string, keep int) ([]ObjectRef, error) {
	return tx.objects(ctx, `DELETE FROM filedock_variants WHERE file = $1 AND name NOT IN
		(SELECT name FROM filedock_variants WHERE file = $1 ORDER BY created_on DESC LIMIT $2) RETURNING storage, key`, file, keep)
}

// TrimVariantsToSize deletes the records of a file's largest variants until the rest
// have at most this many bytes, and returns their objects.
func (tx *Tx) TrimVariantsToSize(ctx context.Context, file string, bytes int64) ([]ObjectRef, error) {
	return tx.objects(ctx, `DELETE FROM filedock_variants WHERE file = $1 AND name IN (SELECT name FROM
		(SELECT name, CAST(SUM(size) OVER (ORDER BY size, name) AS BIGINT) AS total FROM filedock_variants WHERE file = $1) AS smallest_first
		WHERE total > $2) RETURNING storage, key`, file, bytes)
}

func (r Reader) objects(ctx context.Context, statement string, args ...any) (refs []ObjectRef, err error) {
	rows, err := r.conn.QueryContext(ctx, statement, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var ref ObjectRef
		if err := rows.Scan(&ref.Storage, &ref.Key); err != nil {
			return nil, err
		}
		refs = append(refs, ref)
	}
	return refs, rows.Err()
}
