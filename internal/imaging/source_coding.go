package imaging

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
)

// Coding is how a picture's pixels are stored, as far as that decides how much
// memory its decoder needs. Where the headers do not say, it holds the worst case.
type Coding struct {
	// Channels includes alpha, and counts a palette's colours as three.
	Channels int
	// SampleBytes is the size of one channel of one decoded pixel.
	SampleBytes int
	// Interlaced is set if no row is complete until the whole file has been read, as
	// in an interlaced PNG or a JPEG of several scans.
	Interlaced bool
	// Samples is a JPEG's samples per pixel: 1.5 with the usual subsampling.
	Samples float64
	// RGB is set for a JPEG or WebP that is not stored as luma and chroma.
	RGB bool
	// StripRows is how many rows of a TIFF are compressed together.
	StripRows int
	// Animated is set for a WebP in the animated layout, however many frames are used.
	Animated bool
}

// PixelBytes returns the size of one decoded pixel.
func (c Coding) PixelBytes() int { return c.Channels * c.SampleBytes }

// HasAlpha reports whether the last channel may be alpha.
func (c Coding) HasAlpha() bool { return c.Channels == 2 || c.Channels >= 4 }

// codingHead is how many bytes are searched for the coding of a format other than JPEG and TIFF.
const codingHead = 64 << 10

func (s *Source) readCoding() Coding {
	head := make([]byte, codingHead)
	// What cannot be read stays zero, and the decoder reports it.
	_, _ = s.File.ReadAt(head, 0)
	switch s.Format {
	case JPEG:
		return jpegCoding(s.Reader())
	case PNG:
		return pngCoding(head)
	case TIFF:
		return tiffCoding(s.File, head, s.Size.Y)
	case WebP:
		return webpCoding(head)
	case HEIC, AVIF:
		return heifCoding(head)
	case BMP:
		// An embedded JPEG or PNG has a depth of 0, and may be coded in any way.
		if binary.LittleEndian.Uint32(head[14:]) >= 40 && head[28] == 0 {
			return Coding{Channels: 4, SampleBytes: 2, Interlaced: true}
		}
	case JXL:
		return Coding{Channels: 4, SampleBytes: 2}
	default:
	}
	return Coding{Channels: 4, SampleBytes: 1}
}

func jpegCoding(file io.Reader) Coding {
	const startOfScan, adobe = 0xDA, 0xEE
	unknown := Coding{Channels: 4, SampleBytes: 1, Samples: 4, Interlaced: true}
	coding, untransformed, r := unknown, false, bufio.NewReader(file)
	for {
		// Decoders skip stray bytes between segments, so this does too.
		if _, err := r.ReadSlice(0xFF); err == bufio.ErrBufferFull { //nolint:errorlint // ReadSlice returns it unwrapped.
			continue
		}
		segment, _ := r.Peek(32)
		if len(segment) < 4 {
			return unknown
		}
		marker, contents := segment[0], segment[3:]
		switch {
		case marker == 0 || marker == 1 || marker == 0xFF || marker >= 0xD0 && marker <= 0xD9:
			continue // These have no contents.
		case marker == startOfScan:
			coding.Interlaced = coding.Interlaced || int(contents[0]) < coding.Channels
			coding.RGB = coding.RGB || untransformed && coding.Channels == 3
			return coding
		case marker == adobe && len(contents) >= 12:
			untransformed = contents[11] == 0
		case marker&0xF0 == 0xC0 && (marker == 0xC0 || marker&3 != 0):
			if len(contents) < 9 || contents[5] < 1 || contents[5] > 4 || len(contents) < 6+3*int(contents[5]) {
				return unknown
			}
			coding = Coding{Channels: int(contents[5]), SampleBytes: 1, Interlaced: marker&3 == 2, RGB: contents[6] == 'R'}
			coding.Samples = samplesPerPixel(contents[6:][:3*coding.Channels])
		}
		_, _ = r.Discard(1 + int(binary.BigEndian.Uint16(segment[1:])))
	}
}

// samplesPerPixel reads the sampling factors in a JPEG's list of components.
func samplesPerPixel(components []byte) float64 {
	total, across, down := 0, 1, 1
	for i := 1; i < len(components); i += 3 {
		h, v := int(components[i]>>4), int(components[i]&15)
		total, across, down = total+h*v, max(across, h), max(down, v)
	}
	return max(1, float64(total)/float64(across*down))
}

func pngCoding(head []byte) Coding {
	depth, colourType, interlace := head[24], head[25], head[28]
	coding := Coding{Channels: 1, SampleBytes: 1, Interlaced: interlace != 0}
	if depth == 16 {
		coding.SampleBytes = 2
	}
	if colourType&2 != 0 {
		coding.Channels = 3
	}
	// A tRNS chunk adds alpha. If the pixels start beyond the head, there may be one.
	before, _, found := bytes.Cut(head, []byte("IDAT"))
	if colourType&4 != 0 || !found || bytes.Contains(before, []byte("tRNS")) {
		coding.Channels++
	}
	return coding
}

func webpCoding(head []byte) Coding {
	const flags, alphaFlag, animationFlag = 20, 0x10, 0x02
	coding := Coding{Channels: 4, SampleBytes: 1, RGB: true}
	switch string(head[12:16]) {
	case "VP8 ":
		coding.Channels, coding.RGB = 3, false
	case "VP8X":
		coding.Animated = head[flags]&animationFlag != 0
		coding.RGB = head[flags]&alphaFlag != 0 || bytes.Contains(head, []byte("VP8L")) || !bytes.Contains(head, []byte("VP8 "))
	}
	return coding
}

// heifCoding takes the greatest depth that any item's pixi property declares.
func heifCoding(head []byte) Coding {
	coding, depth := Coding{Channels: 3, SampleBytes: 2}, byte(0)
	for _, property := range bytes.Split(head, []byte("pixi"))[1:] {
		if len(property) > 5 {
			depth = max(depth, property[5])
		}
	}
	if depth == 8 {
		coding.SampleBytes = 1
	}
	if bytes.Contains(head, []byte("auxiliary:alpha")) || bytes.Contains(head, []byte("auxid:1")) {
		coding.Channels++
	}
	return coding
}

func tiffCoding(file io.ReaderAt, head []byte, height int) Coding {
	const bitsPerSample, photometric, samplesPerPixel, rowsPerStrip, tileLength, paletted = 258, 262, 277, 278, 323, 3
	tags := tiffNumbers(file, head)
	coding := Coding{Channels: int(max(1, min(tags[samplesPerPixel], 64))), SampleBytes: int(max(1, min(tags[bitsPerSample]/8, 16))), StripRows: height}
	if tags[photometric] == paletted {
		coding.Channels += 2
	}
	if rows := tags[tileLength]; rows > 0 {
		coding.StripRows = int(min(rows, 1<<20))
	} else if rows := tags[rowsPerStrip]; rows > 0 {
		coding.StripRows = int(min(rows, uint64(height)))
	}
	return coding
}

// tiffNumbers returns the first value of each whole-number tag of a TIFF's first page.
func tiffNumbers(file io.ReaderAt, head []byte) map[uint64]uint64 {
	number := func(offset, size uint64) (value uint64) {
		digits := make([]byte, size)
		_, _ = file.ReadAt(digits, int64(offset))
		for i, digit := range digits {
			if head[0] == 'M' {
				value = value<<8 | uint64(digit)
			} else {
				value |= uint64(digit) << (8 * i)
			}
		}
		return value
	}
	wordSize, countSize := uint64(4), uint64(2)
	if bigTIFF := number(2, 2) == 43; bigTIFF {
		wordSize, countSize = 8, 8
	}
	sizesByType := map[uint64]uint64{1: 1, 3: 2, 4: 4, 16: 8}
	tags, directory := map[uint64]uint64{}, number(wordSize, wordSize)
	for i := range min(number(directory, countSize), 4096) {
		entry := directory + countSize + i*(4+2*wordSize)
		size, value := sizesByType[number(entry+2, 2)], entry+4+wordSize
		if size*number(entry+4, wordSize) > wordSize {
			value = number(value, wordSize)
		}
		tags[number(entry, 2)] = number(value, size)
	}
	return tags
}
