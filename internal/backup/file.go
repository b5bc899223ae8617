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
	"strings"
)

const bufferSize = 1 << 20

// Save has write fill a new file, which gets its name only once it is whole and on
// disk. A name that ends in gz has it compressed.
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
	if strings.HasSuffix(strings.ToLower(name), "gz") {
		// Media hardly shrinks, so the fastest level will do. It is a valid one.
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

// publish durably gives a file its final name.
func publish(temp, name string) error {
	if err := syncPath(temp); err != nil {
		return err
	}
	if err := os.Rename(temp, name); err != nil {
		return err
	}
	return syncPath(filepath.Dir(name))
}

func syncPath(name string) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// decompressed undoes gzip, if the stream has it.
func decompressed(in io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(in, bufferSize)
	if start, _ := buffered.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) {
		return gzip.NewReader(buffered)
	}
	return buffered, nil
}
