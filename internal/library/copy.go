package library

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// ErrDiverged means that bringing a copy up to date would undo a change made here.
var ErrDiverged = errors.New("the file has been changed here too")

// Original is a file in another system, to be copied with its id and history.
type Original struct {
	// Origin.Contents is "" if there are none.
	models.Origin
	Fields                 payload.Item
	UploadedBy, ModifiedBy string
	CreatedOn              int64
	// Annotation takes the place of the copy's annotation of the same type. With no
	// value it removes that.
	Annotation Annotation
	// Overwrite lets the original win over changes made here.
	Overwrite bool
}

// Annotation is one entry of a file's annotations.
type Annotation struct {
	Type  string          `json:"type"`
	Value json.RawMessage `json:"value"`
}

// Lack is how far a copy is behind its original.
type Lack int

// The lacks. Each includes those before it.
const (
	LacksNothing Lack = iota
	LacksRecord
	LacksContents
)

// Compare returns what the copy of a file lacks, and whether there is one at all.
func (l *Library) Compare(ctx context.Context, o *Original) (lack Lack, exists bool, err error) {
	if _, err := payload.ID(o.File); err != nil {
		return 0, false, err
	}
	file, err := l.db.File(ctx, o.File)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return 0, false, err
	}
	lack, err = o.lack(ctx, l.db.Reader, file)
	return lack, file != nil, err
}

func (o *Original) lack(ctx context.Context, db models.Reader, file *models.File) (Lack, error) {
	last, err := db.Origin(ctx, o.File)
	if errors.Is(err, models.ErrNotFound) {
		last = &models.Origin{}
	} else if err != nil {
		return 0, err
	}
	edited := file != nil && (last.File == "" || file.ModifiedOn != last.ModifiedOn)
	hasContents := o.Contents == "" || o.Contents == last.Contents
	// Contents that the original had lost may have been supplied here.
	isMended := edited && last.Contents == "" && file.Complete
	// Deleting a folder unfiles what is in it, without an edit.
	isUnfiled := file != nil && !edited && file.Folder.V != o.Fields.Text("folder")
	switch {
	case o.Record == last.Record && (hasContents || isMended) && !isUnfiled:
		return LacksNothing, nil
	case edited && !o.Overwrite:
		return 0, ErrDiverged
	// The edit may have been a replace.
	case !hasContents || edited && o.Contents != "":
		return LacksContents, nil
	}
	return LacksRecord, nil
}

// CopyContents makes or renews the copy of a file, with its bytes.
func (l *Library) CopyContents(ctx context.Context, o *Original, body io.Reader) error {
	upload := Upload{
		Body: body, Filename: o.Fields.Text("filename_download"), ContentType: o.Fields.Text("type"), original: o,
		Fields: payload.Item{ID: o.File, Values: map[string]query.Value{}},
		alongside: func(ctx context.Context, tx *models.Tx, _ *custody, _ *staged) error {
			return tx.SaveOrigin(ctx, &o.Origin)
		},
	}
	if exists, err := l.db.HasFile(ctx, o.File); err != nil {
		return err
	} else if exists {
		upload.Replaces = o.File
	} else {
		upload.Fields.Values["storage"] = query.TextValue(l.locationLike(o))
	}
	_, err := l.Ingest(ctx, access.Operator, upload)
	return err
}

// CopyRecord makes or renews the copy of a file, and leaves any bytes as they are.
func (l *Library) CopyRecord(ctx context.Context, o *Original) error {
	return l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		before, err := tx.File(ctx, o.File)
		file := newFile(o.File, access.Operator)
		switch {
		case errors.Is(err, models.ErrNotFound):
			file.Storage, file.FilenameDownload = l.locationLike(o), o.File
		case err != nil:
			return err
		default:
			*file = *before
		}
		if err := o.overlay(ctx, tx, before, file); err != nil {
			return err
		}
		if before == nil {
			err = l.createFile(ctx, tx, access.Operator, file)
		} else {
			err = l.updateFile(ctx, tx, before, file)
		}
		if err != nil {
			return err
		}
		return tx.SaveOrigin(ctx, &o.Origin)
	})
}

// CopiesFrom returns the ids of the files that were copied from a source.
func (l *Library) CopiesFrom(ctx context.Context, source string) ([]string, error) {
	return l.db.FilesFrom(ctx, source)
}

// locationLike is the location with the name of the original's, or the default.
func (l *Library) locationLike(o *Original) string {
	name, _ := l.chooseLocation(o.Fields.Text("storage"))
	return cmp.Or(name, l.locations[0].Name)
}

func (o *Original) key() string { return o.Fields.Text("filename_disk") }

// What a copy takes from its original even where that is null, and what it
// otherwise keeps from the bytes.
var (
	copiedFields   = []string{"title", "description", "tags", "location", "charset", "embed", "folder", "focal_point_x", "focal_point_y"}
	measuredFields = []string{"filename_download", "type", "width", "height", "duration", "uploaded_on"}
)

// overlay runs in the transaction, where it looks once more for a change made here.
func (o *Original) overlay(ctx context.Context, tx *models.Tx, before, file *models.File) error {
	if _, err := o.lack(ctx, tx.Reader, before); err != nil {
		return apierror.Conflict.New("The file could not be brought up to date.").Because(err)
	}
	for _, name := range slices.Concat(copiedFields, measuredFields) {
		if value := o.Fields.Values[name]; !value.IsNull() || slices.Contains(copiedFields, name) {
			models.Set(file, name, value)
		}
	}
	file.DescriptionEmbedded, file.TagsEmbedded = false, false
	file.Metadata = withMissingSections(nonZero(o.Fields.Text("metadata")), file.Metadata)
	file.UploadedBy, file.ModifiedBy = nonZero(o.UploadedBy), nonZero(o.ModifiedBy)
	file.CreatedOn, file.ModifiedOn = o.CreatedOn, o.ModifiedOn
	file.Annotations = withAnnotation(file.Annotations, o.Annotation)
	return checkFolderUse(ctx, tx.Reader, access.Operator, "folder", file.Folder.V)
}

func withAnnotation(stored sql.Null[string], annotation Annotation) sql.Null[string] {
	var list []Annotation
	// Null leaves the list empty, and anything else was checked on the way in.
	_ = json.Unmarshal([]byte(stored.V), &list)
	list = slices.DeleteFunc(list, func(other Annotation) bool { return other.Type == annotation.Type })
	if annotation.Value != nil {
		list = slices.Insert(list, 0, annotation)
	}
	if len(list) == 0 {
		return sql.Null[string]{}
	}
	return some(asJSON(list).Text())
}
