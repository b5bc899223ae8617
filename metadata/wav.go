package metadata

import "slices"

// constantRateCodecs are PCM, floating point, A-law, µ-law and "extensible".
var constantRateCodecs = []uint64{1, 3, 6, 7, 0xFFFE}

func (x *extraction) wav() {
	x.info.Format = "audio/wav"
	var format block
	var audio span
	info := audioTags{}
	var samples, size64 uint64
	for offset := int64(12); ; {
		head := x.read(offset, 8)
		if len(head) < 8 {
			break
		}
		chunk := x.whole().sub(offset+8, head.little(4, 4))
		switch string(head[:4]) {
		case "fmt ":
			format = x.take(chunk, 16)
		case "ds64":
			size64 = x.take(chunk, 16).little(8, 8)
		case "fact":
			samples = x.take(chunk, 4).little(0, 4)
		case "data":
			if size64 > 0 {
				chunk = x.whole().sub(chunk.start, size64)
			} else if chunk.start == chunk.end || head.has(4, "\xFF\xFF\xFF\xFF") {
				// A recorder that streams its output cannot seek back to write the size.
				chunk.end = x.size
			}
			audio = chunk
		case "LIST":
			x.riffInfo(chunk, info)
		case "_PMX":
			x.xmp(x.all(chunk))
		case "id3 ", "ID3 ":
			x.id3(chunk.start)
		}
		offset = chunk.end
		// Some writers leave out the padding after a chunk of odd length.
		if (chunk.end-chunk.start)&1 == 1 && x.read(offset, 1).byte(0) < 'A' {
			offset++
		}
	}
	x.addAudio(info)
	if samples > 0 && !slices.Contains(constantRateCodecs, format.little(0, 2)) {
		x.setDuration(float64(samples), float64(format.little(4, 4)))
	} else {
		x.setDuration(float64(audio.end-audio.start), float64(format.little(8, 4)))
	}
}

// riffInfo reads the tags in a list, if it is of the type INFO.
func (x *extraction) riffInfo(list span, tags audioTags) {
	if !x.take(list, 4).has(0, "INFO") {
		return
	}
	for rest := list.skip(4); ; {
		head := x.take(rest, 8)
		if len(head) < 8 {
			return
		}
		if key := audioKey(string(head[:4])); key != "" {
			tags.add(key, string(x.take(rest.sub(rest.start+8, head.little(4, 4)), maxTagBytes)))
		}
		rest = rest.skip(8 + int64(head.little(4, 4)+1)&^1)
	}
}
