package metadata

import "math/bits"

// flacTail is larger than any frame that an encoder writes.
const flacTail = 256 << 10

// flac reads the metadata blocks at start. The first is STREAMINFO.
func (x *extraction) flac(start int64) {
	x.info.Format = "audio/flac"
	info := x.read(start+4, 18)
	rate, samples := flacRate(info), info.big(10, 8)&(1<<36-1)
	if samples == 0 {
		// An encoder that wrote to a pipe could not seek back to write the sample count.
		samples = lastFLACSample(x.read(max(start, x.size-flacTail), flacTail), info.big(2, 2))
	}
	x.setDuration(float64(samples), rate)
	x.flacBlocks(x.whole().skip(start))
}

func flacRate(streamInfo block) float64 { return float64(streamInfo.big(10, 3) >> 4) }

// lastFLACSample returns the sample number at which the last frame ends. Audio
// data can look like a frame header by chance, so a frame is accepted only if it
// starts at sample 0 or where an earlier frame ends.
func lastFLACSample(tail block, blockSize uint64) (last uint64) {
	ends := map[uint64]bool{0: true}
	for at := range tail {
		if tail[at] != 0xFF || tail.byte(at+1)&0xFE != 0xF8 {
			continue
		}
		if start, length, ok := parseFLACFrame(tail.slice(at, 16), blockSize); ok {
			if ends[start] {
				last = max(last, start+length)
			}
			ends[start+length] = true
		}
	}
	return last
}

func parseFLACFrame(header block, blockSize uint64) (start, length uint64, ok bool) {
	// The frame's or sample's number is coded like UTF-8.
	digits := bits.LeadingZeros8(^uint8(header.byte(4)))
	start = uint64(header.byte(4)) & (0x7F >> digits)
	at := 5
	for ; at < 4+digits; at++ {
		start = start<<6 | uint64(header.byte(at)&0x3F)
	}
	if header.byte(1)&1 == 0 {
		start *= blockSize
	}
	switch code := header.byte(2) >> 4; {
	case code == 0:
		return 0, 0, false
	case code == 1:
		length = 192
	case code <= 5:
		length = 144 << code
	case code <= 7:
		length, at = header.big(at, code-5)+1, at+code-5
	default:
		length = 1 << code
	}
	at += map[int]int{12: 1, 13: 2, 14: 2}[header.byte(2)&15]
	return start, length, at < len(header) && crc8(header[:at]) == header[at]
}

func crc8(data []byte) (sum byte) {
	for _, b := range data {
		sum ^= b
		for range 8 {
			sum = sum<<1 ^ sum>>7*0x07
		}
	}
	return sum
}
