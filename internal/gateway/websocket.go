package gateway

import (
	"io"
	"strings"
	"sync"
)

// watchedSocket is Directus's end of a WebSocket. Clients can write items over one,
// so it reads the messages, and passes every byte on unchanged.
//
// Answers come in any order and need not name their request. So from a write until
// every request has been answered, each successful answer counts as a change.
type watchedSocket struct {
	io.ReadWriteCloser
	noteChange               func()
	fromClient, fromDirectus messageReader

	mu         sync.Mutex
	unanswered int
	hasWritten bool
}

func newWatchedSocket(socket io.ReadWriteCloser, noteChange func()) *watchedSocket {
	s := &watchedSocket{ReadWriteCloser: socket, noteChange: noteChange}
	s.fromClient.deliver, s.fromDirectus.deliver = s.noteRequest, s.noteAnswer
	return s
}

// Write takes what the client sends.
func (s *watchedSocket) Write(p []byte) (int, error) {
	s.fromClient.scan(p)
	return s.ReadWriteCloser.Write(p)
}

// Read gives what Directus sends, before the client sees it.
func (s *watchedSocket) Read(p []byte) (int, error) {
	n, err := s.ReadWriteCloser.Read(p)
	s.fromDirectus.scan(p[:n])
	return n, err
}

func (s *watchedSocket) noteRequest(encoded []byte, isTooLong bool) {
	// A message that is too long to read counts as a write.
	isWrite := true
	switch message := parseObject(encoded); strings.ToLower(message.text("type")) {
	case "items":
		isWrite = message.text("action") != "read"
	case "subscribe":
		// Directus's own protocol has this type too, with no payload and other answers.
		if message["payload"] == nil {
			return
		}
		op, isValid := parseOperation(parseObject(message["payload"]))
		isWrite = !isValid || len(op.writes()) > 0
	default:
		if !isTooLong {
			return
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unanswered, s.hasWritten = s.unanswered+1, s.hasWritten || isWrite
}

func (s *watchedSocket) noteAnswer(encoded []byte, isTooLong bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unanswered == 0 {
		return
	}
	isSuccess, isLast := isTooLong, false
	switch message := parseObject(encoded); message.text("type") {
	case "items":
		isSuccess, isLast = message.text("status") != "error", true
	case "next":
		isSuccess = parseObject(parseObject(message["payload"])["data"]) != nil
	case "complete", "error":
		isLast = true
	}
	if isSuccess && s.hasWritten {
		s.noteChange()
	}
	if isLast {
		s.unanswered--
		s.hasWritten = s.hasWritten && s.unanswered > 0
	}
}
