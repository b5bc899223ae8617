package heif

import (
	"encoding/binary"
	"iter"
	"slices"
)

// box is the unit of the container. Its data excludes its header.
type box struct {
	name string
	data []byte
}

// boxes steps through the boxes in data, and stops at one that does not fit.
func boxes(data []byte) iter.Seq[box] {
	return func(yield func(box) bool) {
		for rest := data; ; {
			name, start, end := boxHeader(rest, uint64(len(rest)))
			if name == "" || !yield(box{name, rest[start:end]}) {
				return
			}
			rest = rest[end:]
		}
	}
}

// boxHeader returns a box's name and the bounds of its data. The name is empty if
// the box does not fit in the bytes that remain.
func boxHeader(head []byte, remaining uint64) (name string, start, end uint64) {
	header := fields{data: head}
	end, name, start = header.number(4), string(header.bytes(4)), 8
	switch end {
	case 0:
		end = remaining
	case 1:
		end, start = header.number(8), 16
	}
	if header.truncated || end < start || end > remaining {
		return "", 0, 0
	}
	return name, start, end
}

// find returns the data of the box at a path of nested names, or nil.
func find(data []byte, path ...string) []byte {
	if len(path) == 0 {
		return data
	}
	for child := range boxes(data) {
		if child.name == path[0] {
			return find(child.data, path[1:]...)
		}
	}
	return nil
}

// fields reads big-endian numbers in turn. Past the end it gives zeros.
type fields struct {
	data      []byte
	truncated bool
}

// fullBox reads the version and flags with which a "full box" starts.
func fullBox(data []byte) (version, flags uint64, rest *fields) {
	rest = &fields{data: data}
	return rest.number(1), rest.number(3), rest
}

func (f *fields) bytes(count int) (taken []byte) {
	if count > len(f.data) {
		f.data, f.truncated = nil, true
		return nil
	}
	taken, f.data = f.data[:count], f.data[count:]
	return taken
}

func (f *fields) number(size int) (value uint64) {
	for _, digit := range f.bytes(size) {
		value = value<<8 | uint64(digit)
	}
	return value
}

// id reads an item's number, or a count of items. Later versions of a box widen these.
func (f *fields) id(wide bool) uint64 {
	if wide {
		return f.number(4)
	}
	return f.number(2)
}

func encodeBox(name string, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return slices.Concat(be32(8+len(data)), []byte(name), data)
}

func be16(value int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(value)) }

func be32(value int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(value)) }
