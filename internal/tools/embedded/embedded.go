// Package embedded lets a preview ask package metadata for the picture inside a
// file, without that becoming part of metadata's public API. It owns only the form
// of that question and its answer, and must not parse or decode anything.
package embedded

import "io"

// Search is a file whose picture is wanted. Given a *Search as its file,
// metadata.Extract fills in Found.
type Search struct {
	io.ReaderAt
	Found Picture
}

// Picture is an audio file's cover art, or a RAW photo's best preview.
type Picture struct {
	// Contents reads the encoded picture from the file, once. It is nil if there is none.
	Contents io.Reader
	// Orientation is the EXIF value that a JPEG needs and does not state, or 0.
	Orientation int
}
