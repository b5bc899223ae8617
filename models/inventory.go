package models

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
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
	// Name, Size and SHA256 are known for contents and derived files. Name is the
	// filename_download of the file or version.
	Name   string
	Size   int64
	SHA256 string
	// IsTrashed and IsVersion mark contents and derived files that are not a listed
	// file's current ones.
	IsTrashed, IsVersion bool
}

// EachObject calls found for every object that the database refers to. It reads
// them in one statement, so they come from one snapshot.
func (r Reader) EachObject(ctx context.Context, found func(KnownObject)) error {
	return r.eachObject(ctx, found, "")
}

// EachObjectOf is EachObject for the objects of one file, which may be in the trash.
func (r Reader) EachObjectOf(ctx context.Context, file string, found func(KnownObject)) error {
	return r.eachObject(ctx, found, " WHERE id = $1", file)
}

// trashSchema is the first version of the schema with the trash and versions. A
// database that was opened as found can be older.
const trashSchema = 4

func (r Reader) eachObject(ctx context.Context, found func(KnownObject), where string, args ...any) error {
	var schema int
	if err := r.lookUp(ctx, "SELECT max(version) FROM filedock_migrations", nil, &schema); err != nil {
		return err
	}
	files := func(table string) string {
		return fmt.Sprintf(`SELECT CASE WHEN complete THEN %d ELSE %d END AS use, id, storage, filename_disk, filesize, sha256, derived, filename_download, '%s' AS place
			FROM filedock_%[3]s`, UseContents, UsePending, table)
	}
	selections := []string{
		files("files"),
		fmt.Sprintf("SELECT %d, resumable, storage, key, NULL, NULL, NULL, '', '' FROM filedock_resumable_parts", UsePart),
		fmt.Sprintf("SELECT %d, file, storage, key, NULL, NULL, NULL, '', '' FROM filedock_variants", UseVariant),
		fmt.Sprintf("SELECT %d, '', storage, key, NULL, NULL, NULL, '', '' FROM filedock_loose_objects", UsePending),
	}
	if schema >= trashSchema {
		selections = append(selections, files("trash"),
			fmt.Sprintf("SELECT %d, file, storage, key, filesize, sha256, NULL, filename_download, 'versions' FROM filedock_versions", UseContents))
	}
	rows, err := r.conn.QueryContext(ctx, "SELECT * FROM ("+strings.Join(selections, " UNION ALL ")+") objects"+where, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var object KnownObject
		var key, sum, derived, name sql.Null[string]
		var size sql.Null[int64]
		var place string
		if err := rows.Scan(&object.Use, &object.Owner, &object.Storage, &key, &size, &sum, &derived, &name, &place); err != nil {
			return err
		}
		object.Name, object.IsTrashed, object.IsVersion = name.V, place == "trash", place == "versions"
		if object.Key, object.Size, object.SHA256 = key.V, size.V, sum.V; key.Valid {
			found(object)
		}
		for _, file := range ParseDerived(derived.V) {
			found(KnownObject{ObjectRef: file.Object(), Use: UseDerived, Owner: object.Owner, Name: object.Name, Size: file.Size, SHA256: file.SHA256, IsTrashed: object.IsTrashed})
		}
	}
	return rows.Err()
}
