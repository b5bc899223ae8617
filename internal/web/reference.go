package web

import (
	"compress/gzip"
	"io"

	swaggerui "github.com/swaggest/swgui/v5/static"
)

// referencePage shows the OpenAPI description in Swagger UI.
const referencePage = "reference.html"

// referencePolicy is looser than the library's in two ways, which Swagger UI needs:
// its icons are data: URLs, and it renders Markdown without Trusted Types. Images
// and downloads that "Try it out" receives are shown from blob: URLs.
const referencePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
	"img-src 'self' data: blob:; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"

// viewerFiles maps the names that the reference page asks for to those in the module.
var viewerFiles = map[string]string{
	"swagger-ui/bundle.js":  "swagger-ui-bundle.js.gz",
	"swagger-ui/styles.css": "swagger-ui.css.gz",
}

func readViewerFile(name string) ([]byte, error) {
	packed, err := swaggerui.FS.Open(name)
	if err != nil {
		return nil, err
	}
	defer packed.Close()
	contents, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(contents)
}
