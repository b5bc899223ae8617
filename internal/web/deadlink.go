package web

import (
	"crypto/sha256"
	"encoding/base64"
	"io"
	"net/http"
)

// The style is inline because the page is served at many paths, and also when the
// library page and its stylesheets are turned off.
const deadLinkStyle = `
body { display: grid; place-content: center; min-height: 90vh; margin: 0 24px; font: 16px/1.5 system-ui, sans-serif; text-align: center; }
h1 { margin: 0; font-size: 24px; }
p { max-width: 44ch; margin: 12px 0 0; }
`

const deadLinkPage = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>This link does not work</title>
<style>` + deadLinkStyle + `</style>
</head>
<body>
<main>
<h1>This link does not work</h1>
<p>It may have expired, or the file may have been deleted or made private.</p>
<p>Check that you have the whole link, or ask the person who sent it for a new one.</p>
</main>
</body>
</html>
`

// ServeDeadLink tells a person that a link to a file does not work. The page is the
// same for every cause, so it does not reveal whether the file exists.
func ServeDeadLink(w http.ResponseWriter, status int) {
	styleHash := sha256.Sum256([]byte(deadLinkStyle))
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'sha256-"+base64.StdEncoding.EncodeToString(styleHash[:])+"'")
	w.Header().Set("Content-Type", contentTypes[".html"])
	w.WriteHeader(status)
	// If this fails, the visitor has gone.
	_, _ = io.WriteString(w, deadLinkPage)
}
