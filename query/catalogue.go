package query

// The collections. Each field's name is also its column's.
var (
	Files   = &Collection{name: "files", table: "filedock_files"}
	Folders = &Collection{name: "folders", table: "filedock_folders"}
	Users   = &Collection{name: "users", table: "filedock_users"}

	// A role is only a name, but Directus clients ask for role.name.
	roles = &Collection{name: "roles", table: "(SELECT DISTINCT role AS id, role AS name FROM filedock_users)"}
)

// Lengths of text, in characters.
const (
	shortText = 255
	line      = 1024
	longText  = 65_536
)

// The collections refer to one another, which declarations cannot.
func init() {
	Files.define(
		&Field{Name: "id", Kind: UUID},
		&Field{Name: "storage", Kind: Text, Writer: Client, Required: true, MaxLength: shortText},
		&Field{Name: "filename_disk", Kind: Text, Writer: Admin, MaxLength: shortText},
		&Field{Name: "filename_download", Kind: Text, Writer: Client, Required: true, MaxLength: line},
		&Field{Name: "title", Kind: Text, Writer: Client, MaxLength: line},
		&Field{Name: "type", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "folder", Kind: UUID, Writer: Client, Relation: Folders},
		&Field{Name: "uploaded_by", Kind: UUID, Relation: Users},
		&Field{Name: "created_on", Kind: Time},
		&Field{Name: "modified_by", Kind: UUID, Relation: Users},
		&Field{Name: "modified_on", Kind: Time},
		&Field{Name: "charset", Kind: Text, Writer: Client, MaxLength: shortText},
		&Field{Name: "filesize", Kind: Integer},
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
		&Field{Name: "uploaded_on", Kind: Time, Writer: Client},
		&Field{Name: "sha256", Kind: Text, extra: true},
		&Field{Name: "thumbhash", Kind: Text, extra: true},
	)
	Folders.define(
		&Field{Name: "id", Kind: UUID},
		&Field{Name: "name", Kind: Text, Writer: Client, Required: true, MaxLength: line},
		&Field{Name: "parent", Kind: UUID, Writer: Client, Relation: Folders},
	)
	Users.define(
		&Field{Name: "id", Kind: UUID},
		&Field{Name: "first_name", Kind: Text},
		&Field{Name: "last_name", Kind: Text},
		&Field{Name: "email", Kind: Text},
		&Field{Name: "location", Kind: Text},
		&Field{Name: "title", Kind: Text},
		&Field{Name: "description", Kind: Text},
		&Field{Name: "avatar", Kind: UUID, Relation: Files},
		&Field{Name: "language", Kind: Text},
		&Field{Name: "status", Kind: Text},
		&Field{Name: "role", Kind: Text, Relation: roles},
		&Field{Name: "last_access", Kind: Time},
	)
	roles.define(&Field{Name: "id", Kind: Text}, &Field{Name: "name", Kind: Text})
}
