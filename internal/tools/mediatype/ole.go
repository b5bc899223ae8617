package mediatype

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
)

// An OLE compound file ([MS-CFB]) is a small file system: numbered sectors, a table
// (the FAT) that chains them, and a directory of streams.
const (
	oleHeaderSize = 512
	oleEntrySize  = 128
	// oleHeaderFATSectors is how many of the FAT's sectors the header lists. The rest
	// are listed in a chain of sectors called the DIFAT.
	oleHeaderFATSectors = 109
	oleEndOfChain       = 0xFFFFFFFE
	maxOLEDirectory     = 4 << 20
	// maxDIFATSectors covers the 2 GiB that a file with 512-byte sectors can hold.
	maxDIFATSectors = 260

	installerClassID = "\x84\x10\x0C\x00\x00\x00\x00\x00\xC0\x00\x00\x00\x00\x00\x00\x46"
)

// oleStreams maps the upper-case name of an entry at the top level to the format
// that has it. Deeper entries belong to embedded documents and attachments.
var oleStreams = map[string]string{
	"WORDDOCUMENT": docType, "WORKBOOK": xlsType, "BOOK": xlsType, "POWERPOINT DOCUMENT": pptType,
	"__PROPERTIES_VERSION1.0": msgType, "__NAMEID_VERSION1.0": msgType, "QUILL": pubType, "VISIODOCUMENT": vsdType,
}

func identifyOLE(s *source) string {
	header := s.read(0, oleHeaderSize)
	if len(header) < oleHeaderSize || header[30] != 9 && header[30] != 12 {
		return ""
	}
	directory := compoundFile{s, header, 1 << header[30]}.directory()
	if hasAt(directory, 80, installerClassID) {
		return msiType
	}
	names := topLevelNames(directory)
	if len(names) == 0 {
		return ""
	}
	for _, name := range names {
		switch {
		case oleStreams[name] != "":
			return oleStreams[name]
		case strings.HasPrefix(name, "__SUBSTG1.0_"):
			return msgType
		case name == "ENCRYPTEDPACKAGE":
			return cmp.Or(officeXMLType(s.Name), oleType)
		}
	}
	return oleType
}

type compoundFile struct {
	source     *source
	header     []byte
	sectorSize int64
}

func uint32At(data []byte, offset int64) int64 {
	return int64(binary.LittleEndian.Uint32(data[offset:]))
}

// directory returns the directory's entries, as far as they can be read.
func (c compoundFile) directory() (entries []byte) {
	for sector := uint32At(c.header, 48); len(entries) < maxOLEDirectory; sector = c.next(sector) {
		data := c.source.read((sector+1)*c.sectorSize, int(c.sectorSize))
		if sector >= oleEndOfChain || len(data) == 0 {
			break
		}
		entries = append(entries, data...)
	}
	return entries
}

// next returns the sector that follows one in its chain.
func (c compoundFile) next(sector int64) int64 {
	perSector := c.sectorSize / 4
	return c.sectorNumber(c.fatSector(sector/perSector), sector%perSector)
}

// fatSector returns the sector that holds the nth part of the FAT.
func (c compoundFile) fatSector(n int64) int64 {
	if n < oleHeaderFATSectors {
		return uint32At(c.header, 76+4*n)
	}
	n -= oleHeaderFATSectors
	// The last number in a DIFAT sector points to the next one.
	perSector := c.sectorSize/4 - 1
	if n/perSector > maxDIFATSectors {
		return oleEndOfChain
	}
	list := uint32At(c.header, 68)
	for range n / perSector {
		list = c.sectorNumber(list, perSector)
	}
	return c.sectorNumber(list, n%perSector)
}

// sectorNumber reads the nth number in a sector.
func (c compoundFile) sectorNumber(sector, n int64) int64 {
	data := c.source.read((sector+1)*c.sectorSize+4*n, 4)
	if len(data) < 4 {
		return oleEndOfChain
	}
	return uint32At(data, 0)
}

// topLevelNames returns the names of the root's children, which form a binary tree.
func topLevelNames(directory []byte) (names []string) {
	const leftSibling, rightSibling, child = 68, 72, 76
	seen := make([]bool, len(directory)/oleEntrySize)
	if len(seen) == 0 {
		return nil
	}
	for pending := []int64{uint32At(directory, child)}; len(pending) > 0; pending = pending[1:] {
		index := pending[0]
		if index == 0 || index >= int64(len(seen)) || seen[index] {
			continue
		}
		seen[index] = true
		entry := directory[index*oleEntrySize:]
		var name []rune
		for unit := range slices.Chunk(entry[:64], 2) {
			name = append(name, rune(binary.LittleEndian.Uint16(unit)))
		}
		terminated, _, _ := strings.Cut(string(name), "\x00")
		names = append(names, strings.ToUpper(terminated))
		pending = append(pending, uint32At(entry, leftSibling), uint32At(entry, rightSibling))
	}
	return names
}
