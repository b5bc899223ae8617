// Package changes is the one point through which a file or folder is written to
// the database, and so the one place that knows what changed and who changed it.
// The linter refuses such a write anywhere else. It checks no permissions, and
// never touches storage.
package changes

import (
	"context"

	"filedock/internal/access"
	"filedock/models"
	"filedock/query"
)

// Change describes one write to one file or folder.
type Change struct {
	// Action is Create, Update or Delete.
	Action     access.Action
	Collection *query.Collection
	ID         string
	// Fields names the fields that an update changed, as the API calls them.
	Fields []string
	// UserID is "" for the public, the command line and the server itself.
	UserID string
	Detail Detail
}

// Detail tells apart the changes to files that share an action.
type Detail int

// The details. Most changes have none.
const (
	// Uploaded is a Create or an Update that gives the file new contents.
	Uploaded Detail = iota + 1
	// Trashed is a Delete that moves the file to the trash.
	Trashed
	// Restored is a Create that brings the file back from the trash.
	Restored
	// Rendered is an Update that only stores what the server made from the contents.
	Rendered
)

// Observer is called inside the transaction that makes a change, so whatever it
// writes commits with that change. If it fails, the change is rolled back.
type Observer func(context.Context, *models.Tx, Change) error

// Writer writes records for one user in one transaction.
type Writer struct {
	tx      *models.Tx
	userID  string
	observe Observer
	detail  Detail
}

// With returns a Writer that reports its changes with this detail.
func (w Writer) With(detail Detail) Writer {
	w.detail = detail
	return w
}

// NewWriter returns a Writer that reports to observe, which may be nil.
func NewWriter(tx *models.Tx, caller access.Caller, observe Observer) Writer {
	return Writer{tx: tx, userID: caller.UserID, observe: observe}
}

// report is the point that every change passes.
func (w Writer) report(ctx context.Context, action access.Action, collection *query.Collection, id string, fields ...string) error {
	if w.observe == nil {
		return nil
	}
	return w.observe(ctx, w.tx, Change{Action: action, Collection: collection, ID: id, Fields: fields, UserID: w.userID, Detail: w.detail})
}

// reportUpdate reports an update, unless no client could see a difference.
func reportUpdate[R models.Record](ctx context.Context, w Writer, collection *query.Collection, id string, before, after R) error {
	if w.observe == nil {
		return nil
	}
	var fields []string
	for _, column := range models.Changed(before, after) {
		// title_order only mirrors the title or the name.
		if collection.Field(column) != nil && column != "title_order" {
			fields = append(fields, column)
		} else if field, isVisible := fieldOfHiddenColumn[column]; isVisible {
			fields = append(fields, field)
		}
	}
	if len(fields) == 0 {
		return nil
	}
	return w.report(ctx, access.Update, collection, id, fields...)
}

// fieldOfHiddenColumn has the columns that can change alone, and that clients see
// only through a computed field or another route.
var fieldOfHiddenColumn = map[string]string{"derived": "derived_files", "token_salt": "file_token", "version_count": "versions"}

// reportReferences reports an update of every item whose field holds the id. The
// database makes those updates by itself when the item with that id goes, so this
// must run first.
func (w Writer) reportReferences(ctx context.Context, collection *query.Collection, field, id string) error {
	if w.observe == nil {
		return nil
	}
	all, err := access.Operator.Permitted(access.Read, collection)
	if err != nil {
		return err
	}
	referring, err := w.tx.IDs(ctx, all.Where(field, id), maxReferences)
	if err != nil {
		return err
	}
	for _, itemID := range referring {
		if err := w.report(ctx, access.Update, collection, itemID, field); err != nil {
			return err
		}
	}
	return nil
}

// maxReferences stands for "all of them".
const maxReferences = 1<<31 - 1
