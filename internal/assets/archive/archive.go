// Package archive streams a zip whose entry names are safe to unpack on any
// system. The caller chooses the files and supplies their contents: this package
// must not touch the database or storage, or check access.
package archive

import (
	"archive/zip"
	"compress/flate"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"
	"time"
	"unicode"

	"filedock/internal/tools/searchindex"
)

// Writer writes one archive.
type Writer struct {
	*zip.Writer
	level       int
	compressors map[int]*flate.Writer
}

// NewWriter returns a Writer. Its Close finishes the archive but does not close
// out.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{Writer: zip.NewWriter(out), compressors: map[int]*flate.Writer{}}
	// Every file uses the Deflate method, even when it is not compressed. With the
	// Store method, streaming unzippers cannot find the end of an entry whose size is
	// not in its header.
	w.RegisterCompressor(zip.Deflate, func(entry io.Writer) (io.WriteCloser, error) {
		var err error
		if w.compressors[w.level] == nil {
			w.compressors[w.level], err = flate.NewWriter(entry, w.level)
		} else {
			w.compressors[w.level].Reset(entry)
		}
		return w.compressors[w.level], err
	})
	return w
}

// Folder is a directory in the archive.
type Folder struct {
	writer *Writer
	path   string
	// uses counts how often each case-folded name has been requested.
	uses map[string]int
}

// Root returns the archive's top-level folder.
func (w *Writer) Root() *Folder { return &Folder{w, "", map[string]int{}} }

// AddFolder adds a folder inside f.
func (f *Folder) AddFolder(name string) (*Folder, error) {
	inner := &Folder{f.writer, f.path + f.uniqueName(name, "") + "/", map[string]int{}}
	_, err := f.writer.CreateHeader(&zip.FileHeader{Name: inner.path, Modified: time.Now()})
	return inner, err
}

// AddFile adds a file. Only text is compressed, since media formats are already
// compressed.
func (f *Folder) AddFile(name, mediaType string, modified time.Time, contents io.Reader) error {
	f.writer.level = flate.NoCompression
	if strings.HasPrefix(mediaType, "text/") || strings.HasSuffix(mediaType, "xml") || strings.HasSuffix(mediaType, "json") {
		f.writer.level = flate.BestSpeed
	}
	entry, err := f.writer.CreateHeader(&zip.FileHeader{Name: f.path + f.uniqueName(name, path.Ext(name)), Method: zip.Deflate, Modified: modified})
	if err == nil {
		_, err = io.Copy(entry, contents)
	}
	return err
}

// Most file systems limit a name to 255 bytes. These limits leave room for a
// suffix such as " (1)".
const (
	maxStemBytes      = 220
	maxExtensionBytes = 20
)

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)`)

// uniqueName reserves and returns a sanitized name that is not yet used in the
// folder: a.txt, then a (1).txt.
func (f *Folder) uniqueName(name, extension string) string {
	if len(extension) > maxExtensionBytes || extension == name || strings.ContainsAny(extension, `/\`) {
		extension = ""
	}
	stem, extension := sanitize(strings.TrimSuffix(name, extension)), sanitize(extension)
	if stem = strings.ToValidUTF8(stem[:min(len(stem), maxStemBytes)], ""); stem == "" || windowsDevice.MatchString(stem) {
		stem = "_" + stem
	}
	first := searchindex.Fold(stem + extension)
	for name = stem + extension; f.uses[searchindex.Fold(name)] > 0; f.uses[first]++ {
		name = fmt.Sprintf("%s (%d)%s", stem, f.uses[first], extension)
	}
	f.uses[searchindex.Fold(name)]++
	return name
}

// sanitize replaces path separators and the characters that Windows forbids. It
// also trims trailing dots and spaces, which turns ".." into "".
func sanitize(name string) string {
	return strings.TrimRight(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, name), ". ")
}
