package imports

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/tools/mediatype"
)

// expectsMedia reports whether an import is meant to bring a picture, a video or a
// PDF. The link's own name counts too, since it may have led to a sign-in page.
func expectsMedia(link string, upload library.Upload, replacedType string) bool {
	names := []string{upload.Filename, upload.Fields.Text("filename_download")}
	if parsed, err := url.Parse(link); err == nil {
		names = append(names, parsed.Path)
	}
	return slices.ContainsFunc(names, mediatype.NamesMedia) || mediatype.IsMedia(upload.Fields.Text("type")) || mediatype.IsMedia(replacedType)
}

func asksForHTML(upload library.Upload) bool {
	extension := strings.ToLower(path.Ext(upload.Fields.Text("filename_download")))
	return extension == ".html" || extension == ".htm" || namesHTML(upload.Fields.Text("type")) || slices.ContainsFunc(upload.OnlyTypes, namesHTML)
}

func namesHTML(typeOrPattern string) bool {
	essence, _ := mediatype.Essence(typeOrPattern)
	return essence == "text/html" || essence == "text/*" || essence == "application/xhtml+xml"
}

func refuseWebPage(head []byte) error {
	if !mediatype.IsWebPage(head) {
		return nil
	}
	return apierror.InvalidPayload.New(
		`The URL is not a direct link to the file: it answers with a web page. Use the file's download link, or set data.type to "text/html" to store the page.`).On("url")
}
