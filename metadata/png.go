package metadata

import (
	"bytes"
	"compress/zlib"
	"encoding/hex"
	"hash/crc32"
	"io"
	"strings"
)

// pngTail is how far from the end to look for chunks that follow the pixels.
const pngTail = 256 << 10

func (x *extraction) png() {
	x.info.Format = "image/png"
	offset := int64(8)
	for head := x.read(offset, 8); len(head) == 8 && !head.has(4, "IDAT", "IEND"); head = x.read(offset, 8) {
		chunk := x.whole().sub(offset+8, head.big(0, 4))
		x.pngChunk(string(head[4:]), chunk)
		offset = chunk.end + 4
	}
	x.pngTrailingChunks(max(offset, x.size-pngTail))
}

// pngTrailingChunks finds metadata chunks after the pixel data by searching for
// their names and verifying their checksums. Stepping over the pixel data chunk by
// chunk would read most of the file.
func (x *extraction) pngTrailingChunks(start int64) {
	tail := x.read(start, pngTail)
	for at := 0; at < len(tail); at++ {
		// eXIf, tEXt, iTXt and zTXt all have an X as their second or third letter.
		found := bytes.IndexByte(tail[at:], 'X')
		if found < 0 {
			return
		}
		at += found
		name := at - 2
		if tail.has(at-1, "eXIf") {
			name = at - 1
		} else if !tail.has(name, "tEXt", "iTXt", "zTXt") {
			continue
		}
		length := int(tail.big(name-4, 4))
		checked := tail.slice(name, 4+length)
		if x.spend(len(checked)) && len(checked) == 4+length && uint64(crc32.ChecksumIEEE(checked)) == tail.big(name+4+length, 4) {
			x.pngChunk(string(checked[:4]), x.whole().sub(start+int64(name)+4, uint64(length)))
		}
	}
}

func (x *extraction) pngChunk(name string, chunk span) {
	switch name {
	case "IHDR":
		header := x.take(chunk, 8)
		x.setSize(int64(header.big(0, 4)), int64(header.big(4, 4)))
	case "eXIf":
		x.exif(x.all(chunk))
	case "iCCP":
		_, rest := x.all(chunk).cutString()
		x.icc(x.inflate(rest.from(1)))
	case "tEXt":
		x.pngText(x.all(chunk).cutString())
	case "zTXt":
		keyword, rest := x.all(chunk).cutString()
		x.pngText(keyword, x.inflate(rest.from(1)))
	case "iTXt":
		keyword, rest := x.all(chunk).cutString()
		_, afterLanguage := rest.from(2).cutString()
		_, value := afterLanguage.cutString()
		if rest.byte(0) != 0 {
			value = x.inflate(value)
		}
		x.pngText(keyword, value)
	}
}

// pngProperties are the XMP counterparts of PNG's own keywords.
var pngProperties = map[string]string{
	"Title": "title", "Description": "description", "Author": "creator", "Copyright": "rights", "Software": "CreatorTool",
}

func (x *extraction) pngText(keyword string, value block) {
	if kind, isProfile := strings.CutPrefix(keyword, "Raw profile type "); isProfile {
		x.rawProfile(strings.ToLower(kind), value)
	} else if keyword == "XML:com.adobe.xmp" {
		x.xmp(value)
	} else if property := pngProperties[keyword]; property != "" {
		if x.xmpDefaults == nil {
			x.xmpDefaults = Section{}
		}
		x.xmpDefaults.add(property, encode(cleanText(string(value))))
	}
}

// rawProfile reads the form that ImageMagick and GIMP write: a line with a name,
// a line with a length, and then lines of hexadecimal.
func (x *extraction) rawProfile(kind string, value block) {
	lines := bytes.SplitN(bytes.TrimPrefix(value, []byte("\n")), []byte("\n"), 3)
	if len(lines) < 3 {
		return
	}
	// If the hexadecimal is damaged, use the bytes that were decoded before the error.
	data, _ := hex.AppendDecode(nil, bytes.Join(bytes.Fields(lines[2]), nil))
	switch kind {
	case "exif", "app1":
		if packet, isXMP := bytes.CutPrefix(data, []byte(xmpSignature)); isXMP {
			x.xmp(packet)
		} else {
			x.exif(data)
		}
	case "xmp":
		x.xmp(data)
	case "icc", "icm":
		x.icc(data)
	case "iptc", "8bim":
		x.photoshop(bytes.TrimPrefix(data, []byte(photoshopSignature)))
	}
}

// inflate decompresses up to maxBlock bytes of zlib data. For damaged data it
// returns the part before the damage, and once the budget is spent it returns nil.
func (x *extraction) inflate(compressed block) block {
	reader, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return nil
	}
	data, _ := io.ReadAll(io.LimitReader(reader, maxBlock))
	if !x.spend(max(len(data), readAhead)) {
		return nil
	}
	return data
}
