package metadata

import (
	"bytes"
	"errors"
	"io"
	"time"
)

// The budget for one file.
const (
	byteBudget = 32 << 20
	readBudget = 250_000
	timeBudget = 5 * time.Second

	// maxBlock limits the size of one piece of metadata, such as an ICC profile or
	// an XMP packet.
	maxBlock = 4 << 20
	// readAhead is the minimum fetched at a time, since nearby bytes are usually read next.
	readAhead = 16 << 10
)

var errBudget = errors.New("metadata: the budget for reading is spent")

// source reads a file and enforces the budget. Its reads return no error: past the
// end of the file, or after a failure, they return fewer bytes than requested.
// Every parser has to handle that anyway, for truncated files.
type source struct {
	reader      io.ReaderAt
	size        int64
	interrupted func() error
	err         error

	fetched, reads int
	// windows caches the two most recently used ranges. Two are enough to alternate
	// between a TIFF directory and the values that it points to.
	windows [2]window
}

type window struct {
	offset int64
	data   block
}

func newSource(reader io.ReaderAt, size int64, interrupted func() error) *source {
	return &source{reader: reader, size: size, interrupted: interrupted}
}

// read returns up to length bytes. They stay valid after later reads, and the
// caller must not modify them.
func (s *source) read(offset, length int64) block {
	if offset < 0 || offset >= s.size || length <= 0 || !s.spend(0) {
		return nil
	}
	length = min(length, s.size-offset, maxBlock)
	for i, w := range s.windows {
		if offset >= w.offset && offset+length <= w.offset+int64(len(w.data)) {
			s.windows[0], s.windows[i] = w, s.windows[0]
			return w.data.slice(int(offset-w.offset), int(length))
		}
	}
	want := min(max(length, readAhead), s.size-offset)
	if !s.spend(int(want)) {
		return nil
	}
	data := make(block, want)
	n, err := s.reader.ReadAt(data, offset)
	if n < len(data) {
		s.err = errors.Join(io.ErrUnexpectedEOF, err)
	}
	s.windows = [2]window{{offset, data[:n]}, s.windows[0]}
	return data[:n].slice(0, int(length))
}

// spend charges the budget for one read and for the given number of bytes
// (fetched, inflated or parsed). It reports whether reading may continue.
func (s *source) spend(bytes int) bool {
	s.fetched += bytes
	s.reads++
	switch {
	case s.err != nil:
	case s.fetched > byteBudget || s.reads > readBudget:
		s.err = errBudget
	case bytes > 0 || s.reads%1024 == 0:
		s.err = s.interrupted()
	}
	return s.err == nil
}

// span is a range of byte offsets in the file. The end is exclusive.
type span struct {
	start, end int64
}

func (s *source) whole() span { return span{0, s.size} }

// take returns the first length bytes of a span, or fewer if it is shorter.
func (s *source) take(in span, length int64) block {
	return s.read(in.start, min(length, in.end-in.start))
}

func (s *source) all(in span) block { return s.take(in, maxBlock) }

// sub returns the span of length bytes at the file offset start, clipped to the end of in.
func (in span) sub(start int64, length uint64) span {
	start = min(start, in.end)
	return span{start, start + int64(min(length, uint64(in.end-start)))}
}

func (in span) skip(length int64) span { return span{min(in.start+length, in.end), in.end} }

// findLast searches the span backwards for marker, and returns the offset of the
// last occurrence for which accept returns true.
func (s *source) findLast(in span, marker string, accept func(offset int64) bool) (int64, bool) {
	for end, step := in.end, int64(64<<10); end-in.start >= int64(len(marker)); step = min(2*step, maxBlock) {
		start := max(end-step, in.start)
		data := s.read(start, end-start)
		if len(data) == 0 {
			break
		}
		for at := len(data); ; {
			if at = bytes.LastIndex(data[:at], []byte(marker)); at < 0 || s.err != nil {
				break
			}
			if accept(start + int64(at)) {
				return start + int64(at), true
			}
		}
		end = start + int64(len(marker)) - 1
	}
	return 0, false
}
