package payload

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"path"
	"strings"
	"unicode/utf8"

	"filedock/internal/apierror"
	"filedock/internal/tools/disposition"
	"filedock/internal/tools/text"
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

// TusMetadataWithID returns an Upload-Metadata header that names the file's id.
// A header that has an id already is returned as it is.
func TusMetadataWithID(header, id string) string {
	var pairs []string
	for pair := range strings.SplitSeq(header, ",") {
		switch key, encoded, _ := strings.Cut(strings.TrimSpace(pair), " "); {
		case key == "id" && encoded != "":
			return header
		case key != "id" && key != "":
			pairs = append(pairs, pair)
		}
	}
	return strings.Join(append(pairs, "id "+base64.StdEncoding.EncodeToString([]byte(id))), ",")
}

// TusPartialIDs reads the Upload-Concat header of a final upload, and returns the
// ids of its partial uploads in order. Only the last segment of each URL counts,
// because a proxy may have changed the host and the prefix.
func TusPartialIDs(header string) ([]string, error) {
	kind, list, _ := strings.Cut(header, ";")
	links := strings.Fields(list)
	if !strings.EqualFold(strings.TrimSpace(kind), "final") || len(links) == 0 || !utf8.ValidString(header) {
		return nil, apierror.InvalidPayload.New(`Upload-Concat must be "partial", or "final;" and the URLs of partial uploads with spaces between them.`)
	}
	ids := make([]string, len(links))
	for i, link := range links {
		parsed, err := url.Parse(link)
		if err == nil {
			ids[i], err = ID(path.Base(parsed.Path))
		}
		if err != nil {
			return nil, apierror.InvalidPayload.New("In Upload-Concat, %.200q is not the URL of an upload.", link)
		}
	}
	return ids, nil
}
