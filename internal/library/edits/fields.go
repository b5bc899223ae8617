package edits

import (
	"strings"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/query"
)

// ChangedFields returns the item without the values that the record has already,
// and checks that the caller may set the rest. Sending an object back as it was
// read therefore changes nothing and needs no privilege. record is nil for a new item.
func ChangedFields[R models.Record](record R, item payload.Item, collection *query.Collection, caller access.Caller) (payload.Item, error) {
	item = item.Clone()
	for name, value := range item.Values {
		switch {
		case record != nil && models.Get(record, name) == value, record == nil && value.IsNull():
			delete(item.Values, name)
		// A form that was opened before a replace sends back the earlier filename_disk.
		case name == "filename_disk" && !caller.IsAdmin() && record != nil && strings.HasPrefix(value.Text(), models.Get(record, "id").Text()):
			delete(item.Values, name)
		case collection.Field(name).Writer == query.Admin && !caller.IsAdmin():
			return item, apierror.Forbidden.New("Only an admin may set %q.", name).On(name)
		case collection == query.Files && name == "public" && value.Int() != 0 && !caller.MayShare():
			return item, apierror.Forbidden.New("The role %q may not share files, so it cannot make one public.", caller.Role.Name).On(name)
		}
	}
	return item, nil
}

// IDTaken refuses a new item whose id another item has.
func IDTaken(collection *query.Collection, id string) error {
	return apierror.NotUnique.New("The id %s is taken in %s. Leave it out, or use PATCH to change that item.", id, collection.Name()).On("id")
}
