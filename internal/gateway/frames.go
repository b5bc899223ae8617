package gateway

import "encoding/binary"

// messageReader puts together the messages that go one way over a WebSocket
// (RFC 6455, section 5), however their frames are split.
type messageReader struct {
	// deliver gets each message. One past maxInspectedBytes comes without its bytes.
	deliver func(message []byte, isTooLong bool)

	header []byte
	frame  frame
	// position counts the bytes of the frame's payload that have been read.
	position  uint64
	message   []byte
	isTooLong bool
}

type frame struct {
	isFinal, isControl bool
	length             uint64
	// mask is zero in a server's frames.
	mask [4]byte
}

func (m *messageReader) scan(data []byte) {
	for len(data) > 0 {
		if m.position < m.frame.length {
			data = m.readPayload(data)
		} else {
			m.header, data = append(m.header, data[0]), data[1:]
			next, isComplete := parseFrameHeader(m.header)
			if !isComplete {
				continue
			}
			m.frame, m.position, m.header = next, 0, m.header[:0]
		}
		if m.position == m.frame.length && m.frame.isFinal && !m.frame.isControl {
			m.deliver(m.message, m.isTooLong)
			m.message, m.isTooLong = nil, false
		}
	}
}

// readPayload returns what is left of data after the current frame.
func (m *messageReader) readPayload(data []byte) (rest []byte) {
	count := min(uint64(len(data)), m.frame.length-m.position)
	switch {
	// A ping can come between the fragments of a message.
	case m.frame.isControl:
	case m.isTooLong || uint64(len(m.message))+count > maxInspectedBytes:
		m.message, m.isTooLong = nil, true
	default:
		for i := range count {
			m.message = append(m.message, data[i]^m.frame.mask[(m.position+i)%4])
		}
	}
	m.position += count
	return data[count:]
}

func parseFrameHeader(header []byte) (f frame, isComplete bool) {
	const finalBit, controlBit, maskBit, lengthBits = 0x80, 0x08, 0x80, 0x7F
	const twoMoreBytes, eightMoreBytes = 126, 127
	if len(header) < 2 {
		return frame{}, false
	}
	f = frame{isFinal: header[0]&finalBit != 0, isControl: header[0]&controlBit != 0, length: uint64(header[1] & lengthBits)}
	lengthSize, maskSize := 0, 0
	switch f.length {
	case twoMoreBytes:
		lengthSize = 2
	case eightMoreBytes:
		lengthSize = 8
	}
	if header[1]&maskBit != 0 {
		maskSize = len(f.mask)
	}
	if len(header) < 2+lengthSize+maskSize {
		return frame{}, false
	}
	if lengthSize > 0 {
		f.length = binary.BigEndian.Uint64(append(make([]byte, 8-lengthSize), header[2:2+lengthSize]...))
	}
	copy(f.mask[:], header[2+lengthSize:])
	return f, true
}
