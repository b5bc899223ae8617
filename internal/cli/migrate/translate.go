package migrate

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"filedock/internal/library"
	"filedock/internal/library/payload"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/timestamp"
	"filedock/models"
	"filedock/query"
)

// annotationType holds the fields that have no place of their own here.
const annotationType = "io.directus.fields"

// file is one of Directus's files in the library's terms.
type file struct {
	library.Original
	subject string
	// size is what the record says, or 0.
	size       int64
	unfinished bool
	// remarks and losses are reported if the file is copied.
	remarks []string
	losses  []error
}

func (m *migration) translate(record item) *file {
	fields, leftOver := convert(query.Files, record)
	f := &file{subject: fmt.Sprintf("file %s (%s)", record.id(), record.text("filename_download")), unfinished: record.text("tus_id") != ""}
	f.size, _ = strconv.ParseInt(record.text("filesize"), 10, 64)
	f.Fields, f.Overwrite = fields, m.Overwrite
	// Before Directus had created_on, uploaded_on meant that.
	f.CreatedOn = cmp.Or(record.time("created_on"), record.time("uploaded_on"), record.time("modified_on"), time.Now().UnixMilli())
	f.Origin = models.Origin{File: record.id(), Source: m.source.Name(), ModifiedOn: cmp.Or(record.time("modified_on"), f.CreatedOn)}

	if essence, valid := mediatype.Essence(fields.Text("type")); valid {
		fields.Values["type"] = query.TextValue(essence)
	} else if fields.Text("type") != "" {
		leftOver["type"], fields.Values["type"] = record["type"], query.Value{}
	}
	if folder := fields.Text("folder"); folder != "" && !m.folders[folder] {
		leftOver["folder"], fields.Values["folder"] = record["folder"], query.Value{}
	}
	if id := record.key("uploaded_by"); m.users[id] {
		f.UploadedBy = id
	}
	if id := record.key("modified_by"); m.users[id] {
		f.ModifiedBy = id
	}
	f.annotate(leftOver)
	// The digest covers the left-over values. A file whose folder could not be copied is
	// therefore updated by the first run that can copy the folder.
	f.Record, f.Contents = digest(record, leftOver), contentsDigest(record)
	return f
}

// annotate puts the custom fields, and the values that our fields refuse, in an annotation.
func (f *file) annotate(leftOver item) {
	f.Annotation.Type = annotationType
	for name, value := range leftOver {
		if _, err := checkedJSON(item{name: value}); err != nil {
			f.losses = append(f.losses, fmt.Errorf("the file was copied without its %q, which is past the limits on JSON", name))
			delete(leftOver, name)
		} else if isStandard(query.Files, name) {
			f.remarks = append(f.remarks, fmt.Sprintf("its %q does not fit here, and is kept in its annotations", name))
		}
	}
	if len(leftOver) > 0 {
		// Each field was checked above.
		f.Annotation.Value, _ = checkedJSON(leftOver)
	}
}

// checkedJSON returns the fields as an object that both databases can query.
func checkedJSON(fields item) (json.RawMessage, error) {
	// The values were all decoded from JSON.
	encoded, _ := json.Marshal(map[string]item{"metadata": fields})
	checked, err := payload.FromJSON(query.Files, encoded)
	return json.RawMessage(checked.Text("metadata")), err
}

// contentsDigest changes when the contents may have. It is "" if there are none.
func contentsDigest(record item) string {
	if record.text("filename_disk") == "" {
		return ""
	}
	marks := item{"filename_disk": record["filename_disk"], "filesize": record["filesize"], "uploaded_on": record["uploaded_on"]}
	if record["created_on"] == nil {
		marks["modified_on"] = record["modified_on"]
	}
	return digest(marks)
}

func digest(items ...item) string {
	// The values were all decoded from JSON, and keys are written in order.
	encoded, _ := json.Marshal(items)
	sum := sha256.Sum256(encoded)
	return hex.EncodeToString(sum[:16])
}

func (i item) time(name string) int64 {
	millis, _ := timestamp.Parse(i.text(name))
	return millis
}

func (i item) names() string { return strings.Join(slices.Sorted(maps.Keys(i)), ", ") }

// isStandard is false for a custom field, even one with the name of an extra
// field here: a "public" in Directus must not publish the file.
func isStandard(collection *query.Collection, name string) bool {
	field := collection.Field(name)
	return field != nil && !field.IsExtra()
}

// convert checks each field separately. leftOver gets the custom fields that are not
// null, and the fields whose value is refused.
func convert(collection *query.Collection, record item) (fields payload.Item, leftOver item) {
	fields, leftOver = payload.Item{ID: record.id(), Values: map[string]query.Value{}}, item{}
	for name, value := range record {
		value = withoutNULs(value)
		// The value was decoded from JSON.
		alone, _ := json.Marshal(item{name: value})
		one, err := payload.FromJSON(collection, alone)
		if err == nil && isStandard(collection, name) {
			maps.Copy(fields.Values, one.Values)
		} else if string(value) != "null" {
			leftOver[name] = value
		}
	}
	return fields, leftOver
}

var jsonEscape = regexp.MustCompile(`\\(u0000|.)`)

// withoutNULs drops the padding that cameras leave in text, which Postgres refuses.
func withoutNULs(value json.RawMessage) json.RawMessage {
	return jsonEscape.ReplaceAllFunc(value, func(escape []byte) []byte {
		if len(escape) == len(`\u0000`) {
			return nil
		}
		return escape
	})
}
