package harness

import (
	"bytes"
)

// The framing of every form.
const (
	Boundary = "__X_BOUNDARY__"
	FormType = "multipart/form-data; boundary=" + Boundary
	FormEnd  = "--" + Boundary + "--\r\n"
)

// Part is one part of a form: its header lines and its contents.
type Part struct{ Head, Contents string }

// Field returns a part that is no file.
func Field(name, value string) Part {
	return Part{`Content-Disposition: form-data; name="` + name + `"`, value}
}

// File returns a file's part, which has no type if contentType is "".
func File(name, contentType, contents string) Part {
	head := `Content-Disposition: form-data; name="file"; filename="` + name + `"`
	if contentType != "" {
		head += "\r\nContent-Type: " + contentType
	}
	return Part{head, contents}
}

// Note returns the part of a small text file.
func Note(contents string) Part { return File("note.txt", "text/plain", contents) }

// Opening returns what comes before the part's contents.
func (p Part) Opening() string { return "--" + Boundary + "\r\n" + p.Head + "\r\n\r\n" }

// FormBody returns a whole form, of the type FormType.
func FormBody(parts ...Part) []byte {
	var body bytes.Buffer
	for _, p := range parts {
		body.WriteString(p.Opening() + p.Contents + "\r\n")
	}
	return append(body.Bytes(), FormEnd...)
}
