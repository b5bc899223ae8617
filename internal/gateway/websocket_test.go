package gateway

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
)

// encodeFrame masks the payload if there is a mask, as clients do.
func encodeFrame(flags byte, payload string, mask ...byte) []byte {
	frame, maskBit := []byte{flags}, byte(len(mask)<<5)
	switch length := len(payload); {
	case length < 126:
		frame = append(frame, maskBit|byte(length))
	case length < 1<<16:
		frame = binary.BigEndian.AppendUint16(append(frame, maskBit|126), uint16(length))
	default:
		frame = binary.BigEndian.AppendUint64(append(frame, maskBit|127), uint64(length))
	}
	frame = append(frame, mask...)
	for i, b := range []byte(payload) {
		if mask != nil {
			b ^= mask[i%4]
		}
		frame = append(frame, b)
	}
	return frame
}

// fragmented splits a message in two frames, with a ping between them.
func fragmented(message string, mask ...byte) []byte {
	const text, ping, lastPart = 0x01, 0x89, 0x80
	half := len(message) / 2
	return slices.Concat(encodeFrame(text, message[:half], mask...), encodeFrame(ping, "?", mask...), encodeFrame(lastPart, message[half:], mask...))
}

type pipeSocket struct {
	io.Reader
	io.Writer
}

func (pipeSocket) Close() error { return nil }

func TestAWriteOverAWebSocketIsNoticed(t *testing.T) {
	const (
		read, update      = `> {"type":"items","action":"read"}`, `> {"type":"items","action":"update"}`
		success, refusal  = `< {"type":"items","data":{}}`, `< {"type":"items","status":"error"}`
		result, completed = `< {"type":"next","payload":{"data":{"a":1}}}`, `< {"type":"complete"}`
	)
	graphQL := func(query string) string { return `> {"type":"subscribe","payload":{"query":"` + query + `"}}` }
	for name, c := range map[string]struct {
		messages []string
		changes  int
	}{
		"a heartbeat":               {[]string{`< {"type":"ping"}`, `> {"type":"pong"}`, "> ", "< "}, 0},
		"a subscription":            {[]string{`> {"type":"subscribe","query":{"search":"mutation"}}`, `< {"type":"subscription"}`}, 0},
		"a read":                    {[]string{read, success}, 0},
		"a write":                   {[]string{update, success}, 1},
		"a write in escapes":        {[]string{`> {"type":"\u0069tems","\u0061ction":"update"}`, success}, 1},
		"a padded write":            {[]string{update + strings.Repeat(" ", 140_000), success + strings.Repeat(" ", 300)}, 1},
		"a write too long to read":  {[]string{update + strings.Repeat(" ", maxInspectedBytes), success}, 1},
		"an answer that long":       {[]string{update, success + strings.Repeat(" ", maxInspectedBytes)}, 1},
		"a write that is overtaken": {[]string{update, read, success, success}, 2},
		"reads after a write":       {[]string{update, success, read, success}, 1},
		"a refused write":           {[]string{update, refusal, read, success}, 0},
		"a write before signing in": {[]string{update, `< {"type":"auth","status":"error"}`}, 0},
		"a query":                   {[]string{graphQL("{ permutation }"), result, completed}, 0},
		"a mutation":                {[]string{graphQL(`\u006dutation { a }`), result, completed}, 1},
		"an empty mutation":         {[]string{graphQL("mutation { __typename }"), result, completed}, 0},
		"a refused mutation":        {[]string{graphQL("mutation { a }"), `< {"type":"error"}`, graphQL("{ a }"), result}, 0},
	} {
		for _, pieceSize := range []int{1, 7, 1 << 21} {
			var toClient, toDirectus bytes.Buffer
			changes := 0
			socket := newWatchedSocket(pipeSocket{&toClient, &toDirectus}, func() { changes++ })
			for _, message := range c.messages {
				var sent []byte
				var err error
				if toDirectus.Reset(); message[0] == '>' {
					sent = fragmented(message[2:], 1, 20, 130, 244)
					_, err = io.CopyBuffer(socket, io.LimitReader(bytes.NewReader(sent), 1<<30), make([]byte, min(pieceSize, len(sent))))
				} else {
					sent = fragmented(message[2:])
					toClient.Write(sent)
					_, err = io.CopyBuffer(struct{ io.Writer }{&toDirectus}, socket, make([]byte, min(pieceSize, len(sent))))
				}
				if err != nil || !bytes.Equal(toDirectus.Bytes(), sent) {
					t.Fatalf("%s: %.40q did not pass unchanged (%v)", name, message, err)
				}
			}
			if changes != c.changes {
				t.Errorf("%s, in pieces of %d: %d changes, want %d", name, pieceSize, changes, c.changes)
			}
		}
	}
}
