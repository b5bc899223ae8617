package heif

import (
	"bytes"

	"filedock/internal/imaging/cicp"
)

// Chroma is how a coded picture samples its colour.
type Chroma int

// The values are those of HEVC's chroma_format_idc.
const (
	Monochrome Chroma = iota
	Chroma420
	Chroma422
	Chroma444
)

// The offsets of fields in an "hvcC" property.
const chromaAt, depthAt = 16, 17

// Sampling returns the chroma format and bit depth of an HEVC item.
func (i *Item) Sampling() (chroma Chroma, depth int) {
	config := i.property("hvcC", "")
	if len(config) <= depthAt {
		return Chroma420, 8
	}
	return Chroma(config[chromaAt] & 3), 8 + int(config[depthAt]&7)
}

// IsMonochrome reports whether an HEVC or AV1 item has only luma.
func (i *Item) IsMonochrome() bool {
	if len(i.Inputs) > 0 {
		return i.Inputs[0].IsMonochrome()
	}
	if config := i.property("av1C", ""); len(config) > 2 {
		return config[2]&0x10 != 0
	}
	chroma, _ := i.Sampling()
	return chroma == Monochrome
}

// streamColour returns the colour that an HEVC item's sequence parameters state.
func (i *Item) streamColour() cicp.Colour {
	const beforeArrays, sequenceParameters, unitHeader = 22, 33, 2
	config := fields{data: i.property("hvcC", "")}
	config.bytes(beforeArrays)
	for range config.number(1) {
		kind := config.number(1) & 0x3F
		for count := config.number(2); count > 0 && !config.truncated; count-- {
			if unit := config.bytes(int(config.number(2))); kind == sequenceParameters && len(unit) > unitHeader {
				// An encoder puts a 3 after two zeros, so that they cannot look like a start code.
				return readSequenceColour(&bits{data: bytes.ReplaceAll(unit[unitHeader:], []byte{0, 0, 3}, []byte{0, 0})})
			}
		}
	}
	return cicp.SRGB
}
