package models

import (
	"context"
	"database/sql"
	"fmt"
)

// Use is what an object is for.
type Use int

// The uses. Only contents, derived files and the parts of resumable uploads hold
// bytes that cannot be made again.
const (
	UseContents Use = iota
	UseDerived
	UsePart
	UseVariant
	// UsePending is a loose object, or the key of a record that awaits contents.
	UsePending
)

// KnownObject is an object that the database refers to.
type KnownObject struct {
	ObjectRef
	Use Use
	// Owner is the id of the file or the resumable upload, if there is one.
	Owner string
	// Size and SHA256 are known for contents and derived files.
	Size   int64
	SHA256 string
}

// EachObject calls found for every object that the database refers to. It reads
// them in one statement, so they come from one snapshot.
func (r Reader) EachObject(ctx context.Context, found func(KnownObject)) error {
	rows, err := r.conn.QueryContext(ctx, fmt.Sprintf(`
		SELECT CASE WHEN complete THEN %d ELSE %d END, id, storage, filename_disk, filesize, sha256, derived FROM filedock_files
		UNION ALL SELECT %d, resumable, storage, key, NULL, NULL, NULL FROM filedock_resumable_parts
		UNION ALL SELECT %d, file, storage, key, NULL, NULL, NULL FROM filedock_variants
		UNION ALL SELECT %d, '', storage, key, NULL, NULL, NULL FROM filedock_loose_objects`,
		UseContents, UsePending, UsePart, UseVariant, UsePending))
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var object KnownObject
		var key, sum, derived sql.Null[string]
		var size sql.Null[int64]
		if err := rows.Scan(&object.Use, &object.Owner, &object.Storage, &key, &size, &sum, &derived); err != nil {
			return err
		}
		if object.Key, object.Size, object.SHA256 = key.V, size.V, sum.V; key.Valid {
			found(object)
		}
		for _, file := range ParseDerived(derived.V) {
			found(KnownObject{file.Object(), UseDerived, object.Owner, file.Size, file.SHA256})
		}
	}
	return rows.Err()
}
