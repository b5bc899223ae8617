package models

import (
	"context"
	"database/sql"
)

// File is a file's record. Times are milliseconds since 1970; Tags, Metadata,
// Annotations and Source are JSON. The order of the fields sets the order of
// the parts of SearchText.
type File struct {
	// Seq is a compact internal key, by which the tag and search indexes refer to the
	// file.
	Seq              int64  `gorm:"primaryKey" catalogue:"-"`
	ID               string `gorm:"<-:create"`
	Storage          string
	FilenameDisk     sql.Null[string]
	FilenameDownload string
	Title            sql.Null[string]
	Type             sql.Null[string]
	Folder           sql.Null[string]
	UploadedBy       sql.Null[string]
	CreatedOn        int64
	ModifiedBy       sql.Null[string]
	ModifiedOn       int64
	UploadedOn       sql.Null[int64]
	Charset          sql.Null[string]
	Filesize         sql.Null[int64]
	Width            sql.Null[int64]
	Height           sql.Null[int64]
	Duration         sql.Null[int64]
	FocalPointX      sql.Null[int64]
	FocalPointY      sql.Null[int64]
	SHA256           sql.Null[string] `gorm:"column:sha256"`
	Thumbhash        sql.Null[string]
	Location         sql.Null[string]
	Tags             sql.Null[string]
	Description      sql.Null[string]
	Embed            sql.Null[string]
	Metadata         sql.Null[string]

	Purpose     sql.Null[string]
	Annotations sql.Null[string]
	// Source is the id and name of the API token that created the file.
	Source sql.Null[string]
	// Derived lists the derived files. Read it with ParseDerived.
	Derived sql.Null[string] `catalogue:"-"`

	// ShortCode is set while the file is Public.
	Public    bool
	ShortCode sql.Null[string] `catalogue:"-"`
	// TokenSalt is an input to the file's tokens and signed links, so changing it
	// revokes them.
	TokenSalt string `catalogue:"-"`

	// ThumbhashDue is set while a picture is waiting for its placeholder (Thumbhash).
	ThumbhashDue bool `catalogue:"-"`
	// Preview is PreviewPossible or PreviewImpossible, or 0 if that is not known.
	Preview int64 `catalogue:"-"`
	// MetadataVersion says which release's parsers last read the contents.
	MetadataVersion int64 `catalogue:"-"`

	// DescriptionEmbedded and TagsEmbedded mark values that were read from the
	// contents, not entered by a person. Replacing the contents updates those values.
	DescriptionEmbedded bool `catalogue:"-"`
	TagsEmbedded        bool `catalogue:"-"`

	// ContentsBy is who uploaded the current contents, if that is known.
	ContentsBy sql.Null[string] `catalogue:"-"`
	// VersionCount and VersionsSize describe the file's earlier versions.
	VersionCount int64 `catalogue:"-"`
	VersionsSize int64 `catalogue:"-"`

	// These are recomputed from the other fields whenever the file is saved.
	Complete   bool
	Kind       string
	TotalSize  int64
	DiskFolded sql.Null[string] `catalogue:"-"`
	SearchText string           `catalogue:"-"`
	// SearchWords is the text that the parameter "words" searches.
	SearchWords string `catalogue:"-"`
	TitleOrder  string
}

// The values of [File.Preview].
const (
	PreviewPossible   = 1
	PreviewImpossible = -1
)

// Object returns where the contents are stored, and false if the record has no
// key.
func (f *File) Object() (ObjectRef, bool) {
	return ObjectRef{f.Storage, f.FilenameDisk.V}, f.FilenameDisk.Valid
}

// File returns the file with this id, or ErrNotFound.
func (r Reader) File(ctx context.Context, id string) (*File, error) {
	return take[File](ctx, r, "id = ?", id)
}

// FileForServing is like File, but fills in only the fields that a download needs.
// It is the most frequent read.
func (r Reader) FileForServing(ctx context.Context, id string) (*File, error) {
	f := &File{ID: id}
	err := r.lookUpOften(ctx, `SELECT storage, filename_disk, filename_download, type, charset, modified_on, filesize, sha256,
		focal_point_x, focal_point_y, public, token_salt, uploaded_by, version_count FROM filedock_files WHERE id = $1`,
		[]string{id}, &f.Storage, &f.FilenameDisk, &f.FilenameDownload, &f.Type, &f.Charset, &f.ModifiedOn, &f.Filesize, &f.SHA256,
		&f.FocalPointX, &f.FocalPointY, &f.Public, &f.TokenSalt, &f.UploadedBy, &f.VersionCount)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// FileByShortCode returns the public file with this code, or ErrNotFound.
func (r Reader) FileByShortCode(ctx context.Context, code string) (*File, error) {
	return take[File](ctx, r, "short_code = ?", code)
}

// HasFile reports whether a file has this id.
func (r Reader) HasFile(ctx context.Context, id string) (bool, error) {
	return has[File](ctx, r, "id = ?", id)
}

// FilesModifiedSince returns the ids of the files changed at or after a time.
func (r Reader) FilesModifiedSince(ctx context.Context, millis int64) (ids []string, err error) {
	err = r.orm.WithContext(ctx).Model(&File{}).Where("modified_on >= ?", millis).Pluck("id", &ids).Error
	return ids, err
}

// FilesAfter returns up to limit files whose Seq is above seq, in that order.
func (r Reader) FilesAfter(ctx context.Context, seq int64, limit int) (files []File, err error) {
	err = r.orm.WithContext(ctx).Where("seq > ?", seq).Order("seq").Limit(limit).Find(&files).Error
	return files, err
}

// FileVersionsSince returns the modified_on, by id, of the files changed at or after a time.
func (r Reader) FileVersionsSince(ctx context.Context, millis int64) (map[string]int64, error) {
	var files []File
	err := r.orm.WithContext(ctx).Select("id", "modified_on").Where("modified_on >= ?", millis).Find(&files).Error
	versions := make(map[string]int64, len(files))
	for _, file := range files {
		versions[file.ID] = file.ModifiedOn
	}
	return versions, err
}

// UpdateFile replaces the record before with after. The caller must have read
// before in this transaction.
func (tx *Tx) UpdateFile(ctx context.Context, before, after *File) error {
	after.recompute()
	update := func() error {
		// Updating only the changed columns avoids rewriting the indexes on the others.
		return tx.orm.WithContext(ctx).Model(after).Select(changedColumns(before, after)).Updates(after).Error
	}
	var err error
	if hasSameTerms(before, after) {
		err = update()
	} else {
		err = tx.reindexAround(ctx, after, update)
	}
	if err != nil || before.Tags == after.Tags {
		return err
	}
	return tx.updateTags(ctx, after.Seq, before.tagList(), after.tagList())
}

// DeleteFile removes a file that was read in this transaction.
func (tx *Tx) DeleteFile(ctx context.Context, file *File) error {
	if err := tx.dropTerms(ctx, file); err != nil {
		return err
	}
	_, err := tx.exec(ctx, "DELETE FROM filedock_files WHERE seq = $1", file.Seq)
	return err
}

// FilesAwaitingThumbhash returns the ids of up to limit files that have
// ThumbhashDue set, newest first.
func (r Reader) FilesAwaitingThumbhash(ctx context.Context, limit int) (ids []string, err error) {
	err = r.orm.WithContext(ctx).Model(&File{}).Where("thumbhash_due").Order("seq DESC").Limit(limit).Pluck("id", &ids).Error
	return ids, err
}
