package heif

import "filedock/internal/imaging/cicp"

// bits reads the fields of an HEVC parameter set. Past the end it gives zeros.
type bits struct {
	data     []byte
	position int
}

func (b *bits) ended() bool { return b.position > 8*len(b.data) }

func (b *bits) skip(count int) { b.position += count }

func (b *bits) flag() bool {
	at := b.position
	b.position++
	return !b.ended() && b.data[at/8]&(0x80>>(at%8)) != 0
}

func (b *bits) number(count int) (value int) {
	for range count {
		if value <<= 1; b.flag() {
			value++
		}
	}
	return value
}

// golomb reads an exponential-Golomb number.
func (b *bits) golomb() int {
	zeros := 0
	for zeros < 24 && !b.flag() {
		zeros++
	}
	return 1<<zeros - 1 + b.number(zeros)
}

func (b *bits) skipGolombs(count int) {
	for ; count > 0 && !b.ended(); count-- {
		b.golomb()
	}
}

// readSequenceColour reads a sequence parameter set (ITU-T H.265, 7.3.2.2) as far
// as the colour in its usability information (E.2.1).
func readSequenceColour(b *bits) cicp.Colour {
	b.skipToUsability()
	if !b.flag() {
		return cicp.SRGB
	}
	const customAspectRatio = 255
	if b.flag() && b.number(8) == customAspectRatio {
		b.skip(32)
	}
	if b.flag() { // overscan
		b.skip(1)
	}
	if !b.flag() { // video signal type
		return cicp.SRGB
	}
	colour := cicp.SRGB
	b.skip(3)
	colour.Limited = !b.flag()
	if b.flag() {
		colour.Primaries, colour.Transfer, colour.Matrix = b.number(8), b.number(8), b.number(8)
	}
	if b.ended() {
		return cicp.SRGB
	}
	return colour
}

func (b *bits) skipToUsability() {
	b.skip(4)
	subLayers := b.number(3)
	b.skip(1)
	b.skipProfiles(subLayers)
	b.golomb()
	if Chroma(b.golomb()) == Chroma444 {
		b.skip(1)
	}
	b.skipGolombs(2) // size
	if b.flag() {
		b.skipGolombs(4) // conformance window
	}
	b.skipGolombs(2) // bit depths
	orderBits := b.golomb() + 4
	if b.flag() {
		b.skipGolombs(3 * subLayers)
	}
	b.skipGolombs(3 + 6) // buffering, then block sizes
	if hasScalingLists := b.flag(); hasScalingLists && b.flag() {
		b.skipScalingLists()
	}
	b.skip(2)
	if b.flag() { // PCM
		b.skip(8)
		b.skipGolombs(2)
		b.skip(1)
	}
	b.skipReferenceSets()
	if b.flag() { // long-term references
		b.skip(min(b.golomb(), 32) * (orderBits + 1))
	}
	b.skip(2)
}

func (b *bits) skipProfiles(subLayers int) {
	const profileBits, levelBits = 88, 8
	b.skip(profileBits + levelBits)
	if subLayers == 0 {
		return
	}
	following := 2 * (8 - subLayers)
	for range subLayers {
		following += profileBits * b.number(1)
		following += levelBits * b.number(1)
	}
	b.skip(following)
}

func (b *bits) skipScalingLists() {
	for size, lists := range []int{6, 6, 6, 2} {
		for range lists {
			if b.flag() {
				b.skipGolombs(min(64, 16<<(2*size)) + size/2)
			} else {
				b.golomb()
			}
		}
	}
}

func (b *bits) skipReferenceSets() {
	const maxSets, maxPictures = 64, 16
	pictures := 0
	for set := range min(b.golomb(), maxSets) {
		if isPredicted := set > 0 && b.flag(); isPredicted {
			b.skip(1)
			b.golomb()
			candidates := pictures + 1
			pictures = 0
			for range candidates {
				if isUsed := b.flag(); isUsed || b.flag() {
					pictures++
				}
			}
			continue
		}
		before, after := b.golomb(), b.golomb()
		pictures = min(before+after, maxPictures)
		for range pictures {
			b.golomb()
			b.skip(1)
		}
	}
}
