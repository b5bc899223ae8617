package library

import (
	"context"
	"crypto/rand"
	"strings"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// changesTo drops the values that the record has already, so that sending an
// object back unchanged changes nothing and needs no privilege. record is nil
// for a new item.
func changesTo[R models.Record](record R, item payload.Item, collection *query.Collection, caller access.Caller) (payload.Item, error) {
	item = item.Clone()
	for name, value := range item.Values {
		switch {
		case record != nil && models.Get(record, name) == value, record == nil && value.IsNull():
			delete(item.Values, name)
		// A form that was opened before a replace still holds the earlier name.
		case name == "filename_disk" && !caller.IsAdmin() && record != nil && strings.HasPrefix(value.Text(), models.Get(record, "id").Text()):
			delete(item.Values, name)
		case collection.Field(name).Writer == query.Admin && !caller.IsAdmin():
			return item, apierror.Forbidden.New("Only an admin may set %q.", name).On(name)
		}
	}
	return item, nil
}

func newFile(id string, caller access.Caller) *models.File {
	created := now()
	file := &models.File{ID: id, UploadedBy: nonZero(caller.UserID), CreatedOn: created, ModifiedOn: created, TokenSalt: rand.Text()}
	if token := caller.Token; token != nil {
		file.Source = some(asJSON(map[string]string{"id": token.ID, "name": token.Name}).Text())
	}
	return file
}

// modified returns a copy of file that is marked as changed by caller.
func modified(file *models.File, caller access.Caller) *models.File {
	changed := *file
	// It always moves, even past the time of another machine's clock.
	changed.ModifiedBy, changed.ModifiedOn = nonZero(caller.UserID), max(now(), file.ModifiedOn+1)
	return &changed
}

// applyToFile copies a client's values into file, and checks or saves the
// folder that they name.
func applyToFile(ctx context.Context, tx *models.Tx, caller access.Caller, item payload.Item, file *models.File) error {
	for name, value := range item.Values {
		models.Set(file, name, value)
	}
	file.DescriptionEmbedded = file.DescriptionEmbedded && !item.Has("description")
	file.TagsEmbedded = file.TagsEmbedded && !item.Has("tags")
	settleShortCode(file)
	if !item.Has("folder") {
		return nil
	}
	if related, isObject := item.Related["folder"]; isObject {
		id, err := saveRelatedFolder(ctx, tx, caller, related)
		file.Folder = some(id)
		return err
	}
	return checkFolderUse(ctx, tx.Reader, caller, "folder", file.Folder.V)
}
