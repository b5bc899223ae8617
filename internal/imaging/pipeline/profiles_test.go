package pipeline

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"slices"
)

func deflated(data []byte) []byte {
	var packed bytes.Buffer
	writer := zlib.NewWriter(&packed)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return packed.Bytes()
}

// linearProfile returns an ICC profile with sRGB's primaries, or a grey one, and no gamma.
func linearProfile(space string) []byte {
	xyz := func(x, y, z int) []byte { return slices.Concat([]byte("XYZ "), words(binary.BigEndian, 0, x, y, z)) }
	curve, white := slices.Concat([]byte("curv"), words(binary.BigEndian, 0, 0)), xyz(63190, 65536, 54061)
	tags := map[string][]byte{"wtpt": white, "kTRC": curve}
	if space == "RGB" {
		tags = map[string][]byte{"wtpt": white, "rTRC": curve, "gTRC": curve, "bTRC": curve,
			"rXYZ": xyz(28578, 14581, 912), "gXYZ": xyz(25241, 46981, 6362), "bXYZ": xyz(9376, 3972, 46799)}
	}
	var table, data []byte
	start := 132 + 12*len(tags)
	for name, tag := range tags {
		table, data = slices.Concat(table, []byte(name), words(binary.BigEndian, start+len(data), len(tag))), append(data, tag...)
	}
	return slices.Concat(words(binary.BigEndian, start+len(data), 0, 0x02100000), []byte("mntr"+(space + " ")[:4]+"XYZ "), make([]byte, 12), []byte("acsp"),
		make([]byte, 28), white[8:], make([]byte, 48), words(binary.BigEndian, len(tags)), table, data)
}
