package metadata

import (
	"bytes"
	"encoding/base64"
	"io"
	"sort"
)

// view runs parse with other bytes in place of the file's, on the same budget.
func (s *source) view(reader io.ReaderAt, size int64, parse func()) {
	outer := *s
	s.reader, s.size, s.windows = reader, size, [2]window{}
	defer func() { s.reader, s.size, s.windows = outer.reader, outer.size, outer.windows }()
	parse()
}

// viewSpan runs parse with offsets that count from the start of the span.
func (s *source) viewSpan(in span, parse func()) {
	s.view(io.NewSectionReader(s.reader, in.start, in.end-in.start), in.end-in.start, parse)
}

// joined reads separate spans of a file as one run of bytes.
type joined struct {
	file  io.ReaderAt
	spans []span
	// ends holds the offset in the run at which each span ends.
	ends []int64
	size int64
}

func (j *joined) add(in span) {
	j.size += in.end - in.start
	j.spans, j.ends = append(j.spans, in), append(j.ends, j.size)
}

func (j *joined) ReadAt(p []byte, offset int64) (total int, err error) {
	for i := sort.Search(len(j.ends), func(i int) bool { return j.ends[i] > offset }); total < len(p); i++ {
		if i == len(j.spans) {
			return total, io.EOF
		}
		left := j.ends[i] - offset - int64(total)
		piece := p[total:][:min(left, int64(len(p)-total))]
		n, err := j.file.ReadAt(piece, j.spans[i].end-left)
		if total += n; n < len(piece) {
			return total, err
		}
	}
	return total, nil
}

// base64Text reads the bytes that a span of Base64 text stands for. Damaged text
// reads as zeros.
type base64Text struct {
	file io.ReaderAt
	text span
}

func (b base64Text) size() int64 { return (b.text.end - b.text.start) * 3 / 4 }

func (b base64Text) ReadAt(p []byte, offset int64) (int, error) {
	groups := b.text.sub(b.text.start+offset/3*4, uint64(len(p)/3+2)*4)
	text := make([]byte, groups.end-groups.start)
	if n, err := b.file.ReadAt(text, groups.start); n < len(text) {
		return 0, err
	}
	decoded := make(block, len(text)*3/4)
	_, _ = base64.RawStdEncoding.Decode(decoded, bytes.TrimRight(text, "="))
	if n := copy(p, decoded.from(int(offset%3))); n < len(p) {
		return n, io.EOF
	}
	return len(p), nil
}
