package mediatype

import (
	"fmt"
	"io"
)

const (
	// A read from a bucket is a request, so the file is fetched in blocks.
	blockSize = 64 << 10
	// maxBlocks limits reading to 8 MiB, the directory of a zip with 50,000 or more entries.
	maxBlocks = 128
)

// source reads a File within the limit. Past that limit or the file's end, or after
// a failure, its reads return fewer bytes than requested.
type source struct {
	File
	blocks map[int64][]byte
	// err is the first failure of File.Contents.
	err error
}

func (s *source) read(offset int64, length int) []byte {
	data := make([]byte, length)
	n, _ := s.ReadAt(data, offset)
	return data[:n]
}

func (s *source) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at < 0 || at >= s.Size {
			return n, io.EOF
		}
		block := s.block(at - at%blockSize)
		if block == nil {
			return n, io.ErrUnexpectedEOF
		}
		n += copy(p[n:], block[at%blockSize:])
	}
	return n, nil
}

func (s *source) block(start int64) []byte {
	if block, found := s.blocks[start]; found || s.err != nil || len(s.blocks) == maxBlocks {
		return block
	}
	block := make([]byte, min(blockSize, s.Size-start))
	if n, err := s.Contents.ReadAt(block, start); n < len(block) {
		s.err = fmt.Errorf("reading at offset %d: %w", start, err)
		return nil
	}
	if s.blocks == nil {
		s.blocks = map[int64][]byte{}
	}
	s.blocks[start] = block
	return block
}
