package codec

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"iter"
)

const pngSignature = "\x89PNG\r\n\x1A\n"

// pngChunk is a chunk's name, and where its contents lie in the file.
type pngChunk struct {
	name           string
	offset, length int64
}

// pngChunks yields a PNG's chunks, up to the first that is cut short.
func pngChunks(file *io.SectionReader) iter.Seq[pngChunk] {
	return func(yield func(pngChunk) bool) {
		var head [8]byte
		offset := int64(len(pngSignature))
		reader := bufio.NewReader(io.NewSectionReader(file, offset, file.Size()-offset))
		for {
			if _, err := io.ReadFull(reader, head[:]); err != nil {
				return
			}
			chunk := pngChunk{string(head[4:]), offset + 8, int64(binary.BigEndian.Uint32(head[:]))}
			if offset = chunk.offset + chunk.length + 4; offset > file.Size() || chunk.name == "IEND" || !yield(chunk) {
				return
			}
			if rest := chunk.length + 4; rest <= int64(reader.Buffered()) {
				_, _ = reader.Discard(int(rest))
			} else {
				reader.Reset(io.NewSectionReader(file, offset, file.Size()-offset))
			}
		}
	}
}

func (c pngChunk) read(file io.ReaderAt) ([]byte, error) {
	contents := make([]byte, c.length)
	_, err := file.ReadAt(contents, c.offset)
	return contents, err
}

func appendPNGChunk(dst []byte, name string, parts ...[]byte) []byte {
	start := len(dst)
	dst = append(append(dst, 0, 0, 0, 0), name...)
	for _, part := range parts {
		dst = append(dst, part...)
	}
	binary.BigEndian.PutUint32(dst[start:], uint32(len(dst)-start-8))
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start+4:]))
}

func bigEndian(numbers ...int) (encoded []byte) {
	for _, number := range numbers {
		encoded = binary.BigEndian.AppendUint32(encoded, uint32(number))
	}
	return encoded
}
