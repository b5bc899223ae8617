package listing

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"filedock/internal/access"
	"filedock/internal/database"
	"filedock/internal/imaging"
	"filedock/internal/library/thumbnails"
	"filedock/internal/tools/timestamp"
	"filedock/models"
	"filedock/query"
)

// computingSink fills in the computed fields of each row, and passes the row on.
type computingSink struct {
	database.Sink
	reader      *Reader
	fields      []query.Computed
	caller      access.Caller
	linksExpire time.Time
	previews    []imaging.Kind
}

func (c *computingSink) Add(row []query.Value) (full bool) {
	for _, field := range c.fields {
		row[field.Column] = c.compute(field, row)
	}
	return c.Sink.Add(row)
}

// compute finds the item's id in the field's column, and the inputs that the
// catalogue lists for the field in other columns of the row.
func (c *computingSink) compute(field query.Computed, row []query.Value) query.Value {
	input := func(column string) string { return field.Input(row, column).Text() }
	id, accounts := row[field.Column].Text(), c.reader.Accounts
	switch name := field.Field; {
	case id == "": // The row has no such related item.
	case name == "storage":
		return c.storageUse(input("role"), field.Input(row, "used_bytes").Int())
	case name == "has_preview":
		return query.BoolValue(input("sha256") != "" && c.hasPreview(imaging.KindOf(input("type")), field.Input(row, "preview").Int()))
	case name == "derived_files":
		return c.derivedFiles(id, input)
	case name == "url_permanent" && input("short_code") != "":
		return query.TextValue(c.reader.AssetURL(id))
	case name == "url_short" && input("short_code") != "":
		return query.TextValue(c.reader.PublicURL + "/s/" + input("short_code"))
	case !c.caller.MayShare(): // Each of the rest opens the file to whoever gets it.
	case name == "file_token_read":
		return query.TextValue(accounts.ReadToken(id, input("token_salt")))
	case name == "file_token" && c.caller.Owns(input("uploaded_by")):
		return query.TextValue(accounts.WriteToken(id, input("token_salt")))
	case name == "url" && input("filename_disk") != "":
		return query.TextValue(c.reader.AssetURL(id) + "?" + accounts.LinkQuery(id, input("token_salt"), "", c.linksExpire))
	case name == "url_expires" && input("filename_disk") != "":
		return query.IntValue(c.linksExpire.UnixMilli())
	}
	return query.Value{}
}

// hasPreview takes the column "preview". Where that is not known, it guesses from
// the kind: most audio has no cover art.
func (c *computingSink) hasPreview(kind imaging.Kind, state int64) bool {
	return slices.Contains(c.previews, kind) && (state == models.PreviewPossible || state == 0 && kind != imaging.KindAudio)
}

func (c *computingSink) storageUse(role string, used int64) query.Value {
	use := map[string]*int64{"used": &used, "available": nil}
	if quota := int64(c.reader.Accounts.Role(role).Quota); quota > 0 {
		use["available"] = new(max(quota-used, 0))
	}
	return jsonValue(use)
}

type shownDerivedFile struct {
	Name     string `json:"name"`
	MimeType string `json:"mime_type"`
	// Size and SHA256 are null for a thumbnail that has not been rendered yet.
	Size   *int64  `json:"size"`
	SHA256 *string `json:"sha256"`
	// For a caller who may not share, URL is not signed and URLExpires is null.
	URL        string  `json:"url"`
	URLExpires *string `json:"url_expires"`
}

func (c *computingSink) derivedFiles(id string, input func(column string) string) query.Value {
	entries := map[string]models.DerivedFile{}
	if hasContents := input("sha256") != ""; hasContents {
		maps.Copy(entries, thumbnails.Offered(input("type")))
	}
	maps.Copy(entries, models.ParseDerived(input("derived")))

	shown := map[string]shownDerivedFile{}
	for key, entry := range entries {
		next := shownDerivedFile{Name: entry.Name, MimeType: entry.Type, URL: c.reader.PublicURL + "/files/" + id + "/content/" + key}
		if c.caller.MayShare() {
			next.URL += "?" + c.reader.Accounts.LinkQuery(id, input("token_salt"), key, c.linksExpire)
			next.URLExpires = new(string(timestamp.Append(nil, c.linksExpire.UnixMilli())))
		}
		if entry.SHA256 != "" {
			next.Size, next.SHA256 = &entry.Size, &entry.SHA256
		}
		shown[key] = next
	}
	return jsonValue(shown)
}

// jsonValue is for text and integers, which always encode.
func jsonValue[T any](value T) query.Value {
	encoded, _ := json.Marshal(value)
	return query.TextValue(string(encoded))
}
