package payload

import (
	"cmp"
	"encoding/base64"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/disposition"
	"filedock/internal/text"
)

// FromTus reads an Upload-Metadata header. Its keys are the fields of a file,
// or the names that tus clients use by default.
func FromTus(header string) (Item, error) {
	values := map[string]string{}
	for pair := range strings.SplitSeq(header, ",") {
		key, encoded, _ := strings.Cut(strings.TrimSpace(pair), " ")
		value, err := base64.RawStdEncoding.DecodeString(strings.Trim(encoded, "= "))
		if err != nil || strings.ContainsFunc(key, func(r rune) bool { return r > '~' }) {
			return Item{}, apierror.InvalidPayload.New("In Upload-Metadata, %.80q must be a key in ASCII, a space and a value in base64.", key)
		}
		values[key] = text.UTF8OrLatin1(string(value))
	}
	values["filename_download"] = cmp.Or(values["filename_download"], disposition.BaseName(cmp.Or(values["filename"], values["name"])))
	values["type"] = cmp.Or(values["type"], values["filetype"])
	var form Form
	for key, value := range values {
		if value != "" {
			form.Add(key, value)
		}
	}
	return form.Take()
}
