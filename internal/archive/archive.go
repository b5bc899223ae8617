// Package archive streams a zip whose names are safe to unpack on any system.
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

	"filedock/internal/searchindex"
)

// Writer writes one archive.
type Writer struct {
	*zip.Writer
	level       int
	compressors map[int]*flate.Writer
}

// NewWriter returns a Writer. Close ends the archive, and leaves out open.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{Writer: zip.NewWriter(out), compressors: map[int]*flate.Writer{}}
	// Every entry is a deflate stream, if only of stored blocks: unpackers that
	// stream cannot find the end of an entry of unknown size otherwise.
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

// Folder is a place in the archive.
type Folder struct {
	writer *Writer
	path   string
	// uses counts the claims on each name, without regard to case.
	uses map[string]int
}

// Root returns the top of the archive.
func (w *Writer) Root() *Folder { return &Folder{w, "", map[string]int{}} }

// AddFolder adds a folder inside f.
func (f *Folder) AddFolder(name string) (*Folder, error) {
	inner := &Folder{f.writer, f.path + f.claim(name, "") + "/", map[string]int{}}
	_, err := f.writer.CreateHeader(&zip.FileHeader{Name: inner.path, Modified: time.Now()})
	return inner, err
}

// AddFile adds a file. Only text is compressed, since media is already.
func (f *Folder) AddFile(name, mediaType string, modified time.Time, contents io.Reader) error {
	f.writer.level = flate.NoCompression
	if strings.HasPrefix(mediaType, "text/") || strings.HasSuffix(mediaType, "xml") || strings.HasSuffix(mediaType, "json") {
		f.writer.level = flate.BestSpeed
	}
	entry, err := f.writer.CreateHeader(&zip.FileHeader{Name: f.path + f.claim(name, path.Ext(name)), Method: zip.Deflate, Modified: modified})
	if err == nil {
		_, err = io.Copy(entry, contents)
	}
	return err
}

// Most file systems take 255 bytes. The rest is room for a number.
const (
	maxStemBytes      = 220
	maxExtensionBytes = 20
)

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)`)

// claim returns a safe name that is new in the folder: a.txt, then a (1).txt.
func (f *Folder) claim(name, extension string) string {
	if len(extension) > maxExtensionBytes || extension == name || strings.ContainsAny(extension, `/\`) {
		extension = ""
	}
	stem, extension := safe(strings.TrimSuffix(name, extension)), safe(extension)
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

// safe replaces separators and what Windows forbids. Dropping the dots and
// spaces at the end also disposes of "..".
func safe(name string) string {
	return strings.TrimRight(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, name), ". ")
}
