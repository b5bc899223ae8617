package gateway

import (
	"encoding/binary"
	"io"
	"sync/atomic"
	"time"

	"filedock/internal/clock"
)

// socketWriteWindow is how long after a write over a WebSocket each message from
// Directus is taken for its answer.
const socketWriteWindow = 10 * time.Second

// watchedSocket is Directus's end of a WebSocket. Clients can write items over one,
// so it looks for that in their messages, and passes every byte on unchanged.
type watchedSocket struct {
	io.ReadWriteCloser
	generations *generations
	now         clock.Clock
	frames      frameReader
	// watchUntil is in milliseconds since 1970.
	watchUntil atomic.Int64
}

func newWatchedSocket(socket io.ReadWriteCloser, generations *generations, now clock.Clock) *watchedSocket {
	// Subscriptions and heartbeats have neither word.
	return &watchedSocket{ReadWriteCloser: socket, generations: generations, now: now, frames: frameReader{finder: newWordFinder(`"action"`, "mutation")}}
}

// Write takes what the client sends.
func (s *watchedSocket) Write(p []byte) (int, error) {
	s.frames.scan(p)
	if s.frames.finder.found.Swap(false) {
		s.watchUntil.Store(s.now().Add(socketWriteWindow).UnixMilli())
	}
	return s.ReadWriteCloser.Write(p)
}

// Read gives what Directus sends, before the client sees it.
func (s *watchedSocket) Read(p []byte) (int, error) {
	n, err := s.ReadWriteCloser.Read(p)
	if s.now.Millis() < s.watchUntil.Load() {
		s.generations.advance(changesAnything)
	}
	return n, err
}

// frameReader unmasks a client's frames (RFC 6455, section 5.2), however they are
// split, and passes their payloads to the finder.
type frameReader struct {
	finder *wordFinder
	header []byte
	mask   [4]byte
	// position counts the payload's bytes so far, of length in all.
	position, length uint64
}

func (f *frameReader) scan(data []byte) {
	for len(data) > 0 {
		if f.position == f.length {
			f.header, data = append(f.header, data[0]), data[1:]
			f.parseHeader()
			continue
		}
		payload := make([]byte, min(uint64(len(data)), f.length-f.position))
		for i := range payload {
			payload[i] = data[i] ^ f.mask[f.position%4]
			f.position++
		}
		// The finder never fails.
		_, _ = f.finder.Write(payload)
		data = data[len(payload):]
	}
}

// parseHeader starts the payload once the header is complete. Clients always mask.
func (f *frameReader) parseHeader() {
	const isCompressed, lengthBits, twoMoreBytes, eightMoreBytes = 0x40, 0x7F, 126, 127
	if len(f.header) < 2 {
		return
	}
	length, extra := uint64(f.header[1]&lengthBits), 0
	switch length {
	case twoMoreBytes:
		extra = 2
	case eightMoreBytes:
		extra = 8
	}
	if len(f.header) < 2+extra+len(f.mask) {
		return
	}
	if extra > 0 {
		length = binary.BigEndian.Uint64(append(make([]byte, 8-extra), f.header[2:2+extra]...))
	}
	// A compressed message cannot be read here, so it counts as a write.
	if f.header[0]&isCompressed != 0 {
		f.finder.found.Store(true)
	}
	f.mask, f.position, f.length, f.header = [4]byte(f.header[2+extra:]), 0, length, f.header[:0]
}
