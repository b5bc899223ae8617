package fetch

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"filedock/internal/tools/mediatype"
)

const gzipMagic = "\x1F\x8B"

var gzipTypes = []string{"application/gzip", "application/x-gzip", "application/x-gunzip", "application/x-tgz", "application/x-compressed-tar"}

// promisesGzip reports whether the name or the type says that the file itself is gzip.
func (d *Download) promisesGzip() bool {
	extension := strings.ToLower(path.Ext(d.Filename))
	return extension == ".gz" || extension == ".tgz" || d.hasGzipType()
}

func (d *Download) hasGzipType() bool {
	essence, _ := mediatype.Essence(d.ContentType)
	return slices.Contains(gzipTypes, essence)
}

// keepPacked returns a gzip file that came with "Content-Encoding: gzip". Many
// servers label a stored .gz so without compressing it again. The coding is
// therefore removed only if there is more gzip under it.
func (d *Download) keepPacked(coded io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(coded)
	start, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if unpacked, err := gzip.NewReader(bytes.NewReader(start)); err == nil {
		if inner, _ := io.ReadAll(io.LimitReader(unpacked, int64(len(gzipMagic)))); string(inner) == gzipMagic {
			return gzip.NewReader(buffered)
		}
	}
	// Any other type describes the unpacked bytes, as application/x-tar does.
	if !d.hasGzipType() {
		d.ContentType = ""
	}
	return buffered, nil
}
