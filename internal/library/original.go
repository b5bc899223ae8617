package library

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/payload"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

// ErrDiverged means that bringing a copy up to date would undo a change made here.
var ErrDiverged = errors.New("the file has been changed here too")

// Original is a file in another system, to be copied with its id and history.
type Original struct {
	// Origin holds digests of the record and the contents. The latter is "" if the
	// file has no contents.
	models.Origin
	Fields                 payload.Item
	UploadedBy, ModifiedBy string
	CreatedOn              int64
	// Annotation replaces the copy's annotation of the same type or, if it has no
	// value, removes it.
	Annotation Annotation
	// Overwrite lets the original win over changes made here.
	Overwrite bool
}

// Annotation is one entry of a file's annotations.
type Annotation struct {
	Type  string          `json:"type"`
	Value json.RawMessage `json:"value"`
}

// Outdated says which part of a copy is behind its original.
type Outdated int

// What has to be copied again.
const (
	NothingOutdated Outdated = iota
	RecordOutdated
	// ContentsOutdated means both the record and the contents.
	ContentsOutdated
)

// compare returns what is outdated in file, which is nil if there is no copy yet.
func (o *Original) compare(ctx context.Context, db models.Reader, file *models.File) (Outdated, error) {
	lastCopied, err := db.Origin(ctx, o.File)
	if errors.Is(err, models.ErrNotFound) {
		lastCopied = &models.Origin{}
	} else if err != nil {
		return 0, err
	}
	editedHere := file != nil && (lastCopied.File == "" || file.ModifiedOn != lastCopied.ModifiedOn)
	contentsAreCurrent := o.Contents == "" || o.Contents == lastCopied.Contents
	// If the original's contents could not be fetched, someone may have uploaded them here.
	contentsSuppliedHere := editedHere && lastCopied.Contents == "" && file.Complete
	// Deleting a folder here moves its files to the root without marking them as edited.
	lostItsFolder := file != nil && !editedHere && file.Folder.V != o.Fields.Text("folder")
	switch {
	case o.Record == lastCopied.Record && (contentsAreCurrent || contentsSuppliedHere) && !lostItsFolder:
		return NothingOutdated, nil
	case editedHere && !o.Overwrite:
		return 0, ErrDiverged
	// An edit made here may have been a replace, so the contents are copied again too.
	case !contentsAreCurrent || editedHere && o.Contents != "":
		return ContentsOutdated, nil
	}
	return RecordOutdated, nil
}

func (o *Original) key() string { return o.Fields.Text("filename_disk") }

// applyTo copies the original's fields into file. It runs in the transaction, and
// so first checks again that the copy has not been edited here.
func (o *Original) applyTo(ctx context.Context, tx *models.Tx, before, file *models.File) error {
	if _, err := o.compare(ctx, tx.Reader, before); err != nil {
		return apierror.Conflict.New("The file could not be brought up to date.").Because(err)
	}
	for field := range query.Files.Fields() {
		if field.Writer != query.Client || field.IsExtra() {
			continue
		}
		switch value := o.Fields.Values[field.Name]; field.Name {
		case "storage":
			// The locations here are not the other system's.
		case "metadata":
			file.Metadata = withMissingSections(null.IfZero(value.Text()), file.Metadata)
		case "filename_download", "type", "width", "height", "duration", "uploaded_on":
			// Where the original has no value, keep the one that ingest found.
			if !value.IsNull() {
				models.Set(file, field.Name, value)
			}
		default:
			models.Set(file, field.Name, value)
		}
	}
	file.DescriptionEmbedded, file.TagsEmbedded = false, false
	file.UploadedBy, file.ModifiedBy = null.IfZero(o.UploadedBy), null.IfZero(o.ModifiedBy)
	file.CreatedOn, file.ModifiedOn = o.CreatedOn, o.ModifiedOn
	file.Annotations = withAnnotation(file.Annotations, o.Annotation)
	return checkFolderUse(ctx, tx.Reader, access.Operator, "folder", file.Folder.V)
}

func withAnnotation(stored sql.Null[string], annotation Annotation) sql.Null[string] {
	var list []Annotation
	// Null leaves the list empty, and any other value was checked when it was stored.
	_ = json.Unmarshal([]byte(stored.V), &list)
	list = slices.DeleteFunc(list, func(other Annotation) bool { return other.Type == annotation.Type })
	if annotation.Value != nil {
		list = slices.Insert(list, 0, annotation)
	}
	if len(list) == 0 {
		return sql.Null[string]{}
	}
	return null.Of(encodeJSON(list))
}
