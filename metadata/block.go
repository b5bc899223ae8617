package metadata

import "bytes"

// block is a byte slice whose methods never panic. Reading out of range returns an
// empty block, or zero.
type block []byte

func (b block) from(offset int) block {
	if offset < 0 || offset > len(b) {
		return nil
	}
	return b[offset:]
}

func (b block) slice(offset, length int) block {
	rest := b.from(offset)
	length = max(0, min(length, len(rest)))
	return rest[:length:length]
}

// has reports whether any of the signatures is at offset.
func (b block) has(offset int, signatures ...string) bool {
	for _, signature := range signatures {
		if string(b.slice(offset, len(signature))) == signature {
			return true
		}
	}
	return false
}

// big returns the big-endian number of size bytes at offset.
func (b block) big(offset, size int) (number uint64) {
	if digits := b.slice(offset, size); len(digits) == size {
		for _, digit := range digits {
			number = number<<8 | uint64(digit)
		}
	}
	return number
}

// little returns the little-endian number of size bytes at offset.
func (b block) little(offset, size int) (number uint64) {
	if digits := b.slice(offset, size); len(digits) == size {
		for i, digit := range digits {
			number |= uint64(digit) << (8 * i)
		}
	}
	return number
}

func (b block) byte(offset int) int { return int(b.big(offset, 1)) }

// cutString splits off a NUL-terminated string.
func (b block) cutString() (string, block) {
	before, after, _ := bytes.Cut(b, []byte{0})
	return string(before), after
}

// cursor reads big-endian fields one after another.
type cursor struct {
	data block
	// truncated is set once a field has run past the end of the data.
	truncated bool
}

func (c *cursor) next(size int) uint64 {
	number := c.data.big(0, size)
	c.truncated = c.truncated || size > len(c.data)
	c.data = c.data.from(size)
	return number
}
