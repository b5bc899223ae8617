// Package metadata reads the facts that a media file states about itself.
package metadata

import (
	"image"
	_ "image/gif"  // registers the format
	_ "image/jpeg" // registers the format
	_ "image/png"  // registers the format
	"io"

	_ "golang.org/x/image/webp" // registers the format
)

// Info holds what could be read. A zero value is unknown.
type Info struct {
	Width, Height int
}

// Extract reads the headers of a file of size bytes.
func Extract(file io.ReaderAt, size int64) Info {
	header, _, _ := image.DecodeConfig(io.NewSectionReader(file, 0, size))
	return Info{Width: header.Width, Height: header.Height}
}
