package mediatype

import (
	"encoding/binary"
	"slices"
	"strings"
)

const (
	tagCompression = 0x0103
	tagPhotometric = 0x0106
	tagMake        = 0x010F
	tagSubIFDs     = 0x014A
	tagDNGVersion  = 0xC612

	// colourFilterArray is the photometric interpretation of a sensor's own values.
	colourFilterArray = 32803
	maxSubIFDs        = 8
)

// rawCompressions are the private codes of Sony, Samsung, Nikon and Pentax.
var rawCompressions = []uint32{32767, 32770, 32772, 34713, 65535}

// rawByMaker maps the first word of a camera's make to its raw format.
var rawByMaker = map[string]string{"NIKON": nefType, "SONY": arwType, "PENTAX": pefType, "RICOH": pefType, "SAMSUNG": srwType}

// identifyTIFF tells a camera's raw file from a picture. The make alone does not,
// since cameras, scanners and editors write it into plain TIFF files too.
func identifyTIFF(s *source) string {
	header := s.read(0, 12)
	if len(header) < 12 {
		return ""
	}
	t := tiffFile{s, binary.LittleEndian}
	if header[0] == 'M' {
		t.order = binary.BigEndian
	}
	if t.order.Uint16(header[2:]) != 42 {
		return "" // BigTIFF
	}
	if hasAt(header, 8, "CR\x02") {
		return cr2Type
	}
	first := t.directory(t.order.Uint32(header[4:]))
	switch {
	case len(first) == 0:
		return ""
	case first[tagDNGVersion] != nil:
		return dngType
	}
	maker, _, _ := strings.Cut(strings.ToUpper(strings.TrimRight(string(t.values(first[tagMake], 1, 32)), "\x00")), " ")
	if rawByMaker[maker] == "" {
		return tiffType
	}
	isRaw := t.holdsSensorData(first)
	for offset := range slices.Chunk(t.values(first[tagSubIFDs], 4, maxSubIFDs), 4) {
		isRaw = isRaw || len(offset) == 4 && t.holdsSensorData(t.directory(t.order.Uint32(offset)))
	}
	if isRaw {
		return rawByMaker[maker]
	}
	return tiffType
}

type tiffFile struct {
	source *source
	order  binary.ByteOrder
}

// directory returns the 12-byte entries of the directory at offset, by tag.
func (t tiffFile) directory(offset uint32) map[uint16][]byte {
	const entrySize = 12
	count := t.source.read(int64(offset), 2)
	if offset < 8 || len(count) < 2 {
		return nil
	}
	entries := map[uint16][]byte{}
	for entry := range slices.Chunk(t.source.read(int64(offset)+2, entrySize*int(t.order.Uint16(count))), entrySize) {
		if len(entry) == entrySize {
			entries[t.order.Uint16(entry)] = entry
		}
	}
	return entries
}

// values returns up to limit of an entry's values, each size bytes long.
func (t tiffFile) values(entry []byte, size, limit uint32) []byte {
	if entry == nil {
		return nil
	}
	length := size * min(t.order.Uint32(entry[4:]), limit)
	if length <= 4 {
		return entry[8 : 8+length]
	}
	return t.source.read(int64(t.order.Uint32(entry[8:])), int(length))
}

func (t tiffFile) holdsSensorData(directory map[uint16][]byte) bool {
	short := func(tag uint16) uint32 {
		if directory[tag] == nil {
			return 0
		}
		return uint32(t.order.Uint16(directory[tag][8:]))
	}
	return short(tagPhotometric) == colourFilterArray || slices.Contains(rawCompressions, short(tagCompression))
}
