package gateway

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"
)

func clientFrame(flags byte, message string) []byte {
	frame := []byte{flags}
	switch length := len(message); {
	case length < 126:
		frame = append(frame, 0x80|byte(length))
	case length < 1<<16:
		frame = binary.BigEndian.AppendUint16(append(frame, 0x80|126), uint16(length))
	default:
		frame = binary.BigEndian.AppendUint64(append(frame, 0x80|127), uint64(length))
	}
	mask := []byte{1, 20, 130, 244}
	frame = append(frame, mask...)
	for i := range len(message) {
		frame = append(frame, message[i]^mask[i%4])
	}
	return frame
}

type loopSocket struct{ bytes.Buffer }

func (*loopSocket) Close() error { return nil }

func TestAWriteOverAWebSocketIsNoticed(t *testing.T) {
	const text, compressed, ping = 0x81, 0xC1, 0x89
	harmless := slices.Concat(clientFrame(ping, ""), clientFrame(text, `{"type":"subscribe","event":"create"}`),
		clientFrame(text, strings.Repeat("x", 300)), clientFrame(text, strings.Repeat("x", 70_000)))
	for name, c := range map[string]struct {
		last    []byte
		changes uint64
	}{
		"a heartbeat":   {clientFrame(text, `{"type":"pong"}`), 0},
		"an item":       {clientFrame(text, `{"type":"items","action":"update"}`), 1},
		"a mutation":    {clientFrame(text, strings.Repeat(" ", 200)+"mutation {}"), 1},
		"anything else": {clientFrame(compressed, "?"), 1},
	} {
		for _, pieceSize := range []int{1, 7, 1 << 20} {
			var changes generations
			directus, sent := &loopSocket{}, slices.Concat(harmless, c.last)
			socket := newWatchedSocket(directus, &changes, time.Now)
			for piece := range slices.Chunk(slices.Clone(sent), pieceSize) {
				if _, err := socket.Write(piece); err != nil {
					t.Fatal(err)
				}
			}
			passed := make([]byte, len(sent))
			if _, err := socket.Read(passed); err != nil || !bytes.Equal(passed, sent) || changes.ofAnonymous() != c.changes {
				t.Errorf("%s, in pieces of %d: %d changes, want %d; unchanged: %v (%v)", name, pieceSize, changes.ofAnonymous(), c.changes, bytes.Equal(passed, sent), err)
			}
		}
	}
}
