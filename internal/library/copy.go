package library

import (
	"context"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/query"
)

// Copier brings in the files and folders of another system, with their ids and
// history. It acts as the operator, so no route may expose it.
type Copier struct{ library *Library }

// NewCopier returns a Copier that writes to the library.
func NewCopier(library *Library) Copier { return Copier{library} }

// Compare returns what is outdated in the copy of a file, and whether there is a copy at all.
func (c Copier) Compare(ctx context.Context, o *Original) (outdated Outdated, exists bool, err error) {
	if _, err := payload.ID(o.File); err != nil {
		return 0, false, err
	}
	file, err := c.library.db.File(ctx, o.File)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return 0, false, err
	}
	outdated, err = o.compare(ctx, c.library.db.Reader, file)
	return outdated, file != nil, err
}

// CopyContents creates or updates the copy of a file, with its bytes.
func (c Copier) CopyContents(ctx context.Context, o *Original, body io.Reader) error {
	upload := Upload{
		Body: body, Filename: o.Fields.Text("filename_download"), ContentType: o.Fields.Text("type"), original: o,
		Fields:   payload.Item{ID: o.File, Values: map[string]query.Value{}},
		OnCommit: func(ctx context.Context, commit Commit) error { return commit.Tx.SaveOrigin(ctx, &o.Origin) },
	}
	exists, err := c.library.db.HasFile(ctx, o.File)
	if err != nil {
		return err
	}
	if exists {
		upload.Replaces = o.File
	} else {
		upload.Fields.Values["storage"] = query.TextValue(c.locationFor(o))
	}
	_, err = c.library.Ingest(ctx, access.Operator, upload)
	return err
}

// CopyRecord creates or updates the copy of a file, and leaves any bytes as they are.
func (c Copier) CopyRecord(ctx context.Context, o *Original) error {
	return c.library.write(ctx, access.Operator, func(ctx context.Context, t *transaction) error {
		before, err := t.tx.File(ctx, o.File)
		file := newFile(o.File, access.Operator, t.now.Millis())
		switch {
		case errors.Is(err, models.ErrNotFound):
			file.Storage, file.FilenameDownload = c.locationFor(o), o.File
		case err != nil:
			return err
		default:
			*file = *before
		}
		if err := o.applyTo(ctx, t.tx, before, file); err != nil {
			return err
		}
		if before == nil {
			err = t.createFile(ctx, file)
		} else {
			err = t.updateFile(ctx, before, file)
		}
		if err != nil {
			return err
		}
		return t.tx.SaveOrigin(ctx, &o.Origin)
	})
}

// CopyFolder creates or updates the copy of a folder, and reports whether anything changed.
func (c Copier) CopyFolder(ctx context.Context, fields payload.Item) (changed bool, err error) {
	if _, err := payload.ID(fields.ID); err != nil {
		return false, err
	}
	folder, err := c.library.db.Folder(ctx, fields.ID)
	if err == nil && folder.Name == fields.Text("name") && folder.Parent.V == fields.Text("parent") {
		return false, nil
	}
	return true, c.library.write(ctx, access.Operator, func(ctx context.Context, t *transaction) error {
		_, err := t.saveRelatedFolder(ctx, fields)
		return err
	})
}

// CopiesFrom returns the ids of the files that were copied from a source.
func (c Copier) CopiesFrom(ctx context.Context, source string) ([]string, error) {
	return c.library.db.FilesFrom(ctx, source)
}

// locationFor returns the location with the same name as the original's, or the default.
func (c Copier) locationFor(o *Original) string {
	if name, err := c.library.locations.Choose(o.Fields.Text("storage")); err == nil {
		return name
	}
	return c.library.locations.Default()
}
