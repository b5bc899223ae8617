package backup

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"filedock/internal/tools/durable"
)

const bufferSize = 1 << 20

// Save creates the file name from the output of write. The output goes to a
// temporary file, which is renamed only once it is complete and synced. If name
// ends in "gz" or ".gzip", the output is gzipped.
func Save(name string, write func(io.Writer) error) error {
	if _, err := os.Lstat(name); err == nil {
		return fmt.Errorf("%s exists, and a backup overwrites nothing", name)
	}
	file, err := os.CreateTemp(filepath.Dir(name), filepath.Base(name)+".*.partial")
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("the folder %s does not exist", filepath.Dir(name))
	} else if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	out := bufio.NewWriterSize(file, bufferSize)
	if isGzipName(name) {
		// Media barely compresses, so use the fastest level. NewWriterLevel fails only for
		// an invalid level.
		compressor, _ := gzip.NewWriterLevel(out, gzip.BestSpeed)
		err = errors.Join(write(compressor), compressor.Close())
	} else {
		err = write(out)
	}
	if err := errors.Join(err, out.Flush(), file.Close()); err != nil {
		return err
	}
	return publish(file.Name(), name)
}

// publish syncs temp, renames it and syncs the folder, so that the result survives
// a crash.
func publish(temp, name string) error {
	if err := durable.Sync(temp); err != nil {
		return err
	}
	if err := os.Rename(temp, name); err != nil {
		return err
	}
	return durable.Sync(filepath.Dir(name))
}

// decompressed returns a reader that gunzips in if it starts with the gzip magic
// number, and otherwise passes it through.
func decompressed(in io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(in, bufferSize)
	if start, _ := buffered.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) {
		return gzip.NewReader(buffered)
	}
	return buffered, nil
}
