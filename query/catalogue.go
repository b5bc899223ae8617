package query

import "slices"

// The catalogue: the collections that clients can query. A stored field has the
// same name as its column.
var (
	Files   = &Collection{name: "files", table: "filedock_files", tagTable: "filedock_file_tags"}
	Folders = &Collection{name: "folders", table: "filedock_folders"}
	Users   = &Collection{name: "users", table: "filedock_users"}

	// Trash has the stored fields of files, and says when and by whom each was deleted.
	Trash = &Collection{name: "trash", table: "filedock_trash", tagTable: "filedock_trash_tags"}

	// Roles have no table, since a role is only a name in a user's record. This
	// collection exists because Directus clients ask for role.name.
	roles = &Collection{name: "roles", table: "(SELECT DISTINCT role AS id, role AS name FROM filedock_users)"}
)

// Maximum lengths of text, in characters.
const (
	shortText = 255
	line      = 1024
	longText  = 65_536
)

// The fields are defined in init because the collections refer to one another,
// which in variable declarations would be an initialization cycle.
func init() {
	Files.define(
		&Field{Name: "id", Kind: UUID, indexed: true},
		&Field{Name: "storage", Kind: Text, Writer: Client, Required: true, MaxLength: shortText},
		&Field{Name: "filename_disk", Kind: Text, Writer: Admin, MaxLength: shortText},
		&Field{Name: "filename_download", Kind: Text, Writer: Client, Required: true, MaxLength: line},
		&Field{Name: "title", Kind: Text, Writer: Client, MaxLength: line, indexed: true},
		&Field{Name: "type", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "folder", Kind: UUID, Writer: Client, Relation: Folders},
		&Field{Name: "uploaded_by", Kind: UUID, Relation: Users},
		&Field{Name: "created_on", Kind: Time, indexed: true},
		&Field{Name: "modified_by", Kind: UUID, Relation: Users},
		&Field{Name: "modified_on", Kind: Time, indexed: true},
		&Field{Name: "charset", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "filesize", Kind: Integer, indexed: true},
		&Field{Name: "width", Kind: Integer, Writer: Client},
		&Field{Name: "height", Kind: Integer, Writer: Client},
		&Field{Name: "duration", Kind: Integer, Writer: Client},
		&Field{Name: "embed", Kind: Text, Writer: Client, MaxLength: longText},
		&Field{Name: "description", Kind: Text, Writer: Client, MaxLength: longText},
		&Field{Name: "location", Kind: Text, Writer: Client, MaxLength: line},
		&Field{Name: "tags", Kind: Tags, Writer: Client, MaxLength: shortText},
		&Field{Name: "metadata", Kind: JSON, Writer: Client},
		&Field{Name: "focal_point_x", Kind: Integer, Writer: Client},
		&Field{Name: "focal_point_y", Kind: Integer, Writer: Client},
		&Field{Name: "tus_id", Kind: Text, alwaysNull: true},
		&Field{Name: "tus_data", Kind: JSON, alwaysNull: true},
		&Field{Name: "uploaded_on", Kind: Time, Writer: Client, indexed: true},
		&Field{Name: "sha256", Kind: Text, extra: true},
		&Field{Name: "thumbhash", Kind: Text, extra: true},
		&Field{Name: "complete", Kind: Boolean, extra: true},
		&Field{Name: "kind", Kind: Text, extra: true},
		&Field{Name: "total_size", Kind: Integer, extra: true},
		&Field{Name: "title_order", Kind: Text, extra: true, indexed: true},
		&Field{Name: "source", Kind: JSON, extra: true},
		&Field{Name: "public", Kind: Boolean, Writer: Client, extra: true},
		&Field{Name: "purpose", Kind: Text, Writer: Client, MaxLength: shortText, extra: true},
		&Field{Name: "annotations", Kind: JSON, Writer: Client, extra: true},
		computed("has_preview", Boolean, "type", "sha256", "preview"),
		computed("url", Text, "filename_disk", "token_salt"),
		computed("url_expires", Time, "filename_disk"),
		computed("url_permanent", Text, "short_code"),
		computed("url_short", Text, "short_code"),
		computed("file_token_read", Text, "token_salt"),
		computed("file_token", Text, "token_salt", "uploaded_by"),
		computed("derived_files", JSON, "derived", "token_salt", "type", "sha256"),
	)
	// The computed fields are links and tokens, which do not work in the trash.
	stored := slices.DeleteFunc(slices.Clone(Files.fields), func(f *Field) bool { return f.inputs != nil })
	Trash.define(append(stored, &Field{Name: "deleted_on", Kind: Time}, &Field{Name: "deleted_by", Kind: UUID, Relation: Users})...)
	Folders.define(
		&Field{Name: "id", Kind: UUID},
		&Field{Name: "name", Kind: Text, Writer: Client, Required: true, MaxLength: line},
		&Field{Name: "parent", Kind: UUID, Writer: Client, Relation: Folders},
	)
	Users.define(
		&Field{Name: "id", Kind: UUID},
		&Field{Name: "first_name", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "last_name", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "email", Kind: Text, Writer: Admin, Required: true, MaxLength: shortText},
		&Field{Name: "location", Kind: Text, Writer: Client, MaxLength: line},
		&Field{Name: "title", Kind: Text, Writer: Client, MaxLength: line},
		&Field{Name: "description", Kind: Text, Writer: Client, MaxLength: longText},
		&Field{Name: "avatar", Kind: UUID, Writer: Client, Relation: Files},
		&Field{Name: "language", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "status", Kind: Text, Writer: Admin, Required: true, MaxLength: shortText},
		&Field{Name: "role", Kind: Text, Writer: Admin, Required: true, MaxLength: shortText, Relation: roles},
		&Field{Name: "last_access", Kind: Time},
		computed("storage", JSON, "role", "used_bytes"),
	)
	roles.define(&Field{Name: "id", Kind: Text}, &Field{Name: "name", Kind: Text})
}

// computed defines a field that has no column and is computed from the input columns.
func computed(name string, kind Kind, inputs ...string) *Field {
	return &Field{Name: name, Kind: kind, extra: true, inputs: inputs}
}
