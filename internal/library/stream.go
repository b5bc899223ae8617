package library

import (
	"crypto/sha256"
	"hash"
	"io"
	"sync"
)

// headSize covers the headers of nearly every photo, so that reading them does
// not go back to storage.
const headSize = 256 << 10

var heads = sync.Pool{New: func() any { return new([headSize]byte) }}

// stream is a reader that counts, hashes and limits a body, and keeps its first bytes.
type stream struct {
	body  io.Reader
	limit sizeLimit
	hash  hash.Hash
	size  int64
	head  []byte
	// unread is what peek took from the body and Read has yet to pass on.
	unread []byte
	// end is io.EOF or the failure, once the body has given either.
	end     error
	failure error
}

func newStream(body io.Reader) *stream {
	return &stream{body: body, limit: noLimit, hash: sha256.New(), head: heads.Get().(*[headSize]byte)[:0]}
}

func (s *stream) release() {
	heads.Put((*[headSize]byte)(s.head[:headSize]))
	s.head, s.unread = nil, nil
}

// peek returns the first n bytes, or all of a shorter body. Call it before Read.
func (s *stream) peek(n int) ([]byte, error) {
	for len(s.head) < n && s.end == nil {
		s.pull(s.head[len(s.head):n])
	}
	s.unread = s.head
	return s.head, s.failure
}

// fitsIn reads up to n bytes ahead, and reports whether that was the whole body.
func (s *stream) fitsIn(n int) bool {
	_, err := s.peek(n)
	return err == nil && s.end != nil
}

func (s *stream) Read(p []byte) (int, error) {
	if len(s.unread) > 0 {
		n := copy(p, s.unread)
		s.unread = s.unread[n:]
		return n, nil
	}
	if s.end != nil {
		return 0, s.end
	}
	n := s.pull(p)
	return n, s.end
}

func (s *stream) pull(p []byte) int {
	n, err := s.body.Read(p)
	s.size += int64(n)
	if s.size > s.limit.bytes {
		n, err = 0, s.limit.exceeded
	}
	s.hash.Write(p[:n])
	s.head = append(s.head, p[:min(n, headSize-len(s.head))]...)
	s.end = err
	if err != io.EOF {
		s.failure = err
	}
	return n
}
