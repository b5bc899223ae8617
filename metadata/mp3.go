package metadata

const (
	// If a file does not state its frame count, every frame is counted up to this
	// file size. A larger file's duration is estimated from mp3Probes evenly spaced
	// reads of mp3ProbeSize bytes.
	maxCountedSize = 1 << 20
	mp3Probes      = 32
	mp3ProbeSize   = 16 << 10
	// maxJunk is how much padding or junk may lie between ID3 tags and the first frame.
	maxJunk = 128 << 10
	// framesInARow is how many consecutive frames it takes to tell audio from bytes
	// that happen to look like a frame header.
	framesInARow = 4
)

// Bitrates in kbit/s, by layer and bitrate index. MPEG-2 and 2.5 share the second table.
var (
	mpeg1Bitrates = [4][15]int{
		1: {0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
		2: {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
		3: {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
	}
	mpeg2Bitrates = [4][15]int{
		1: {0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
		2: {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
		3: {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
	}
)

// mpegFrame is a parsed frame header. The zero value means that the bytes were not
// a header.
type mpegFrame struct {
	size, samples, rate int
	// sideInfo is the length of the side information, which lies between the frame
	// header and a Xing header.
	sideInfo int
}

func parseFrame(data block) (f mpegFrame) {
	header := int(data.big(0, 4))
	version, layer, bitrate, rate, padding := header>>19&3, 4-header>>17&3, header>>12&15, header>>10&3, header>>9&1
	if header>>21 != 0x7FF || version == 1 || layer == 4 || bitrate == 0 || bitrate == 15 || rate == 3 {
		return f
	}
	isMono := header>>6&3 == 3
	f.rate, f.samples = [...]int{44100, 48000, 32000}[rate], 1152
	kilobits, sideInfo := mpeg1Bitrates[layer][bitrate], [2]int{32, 17}
	if version != 3 {
		f.rate, kilobits, sideInfo = f.rate/(4-version), mpeg2Bitrates[layer][bitrate], [2]int{17, 9}
		if layer == 3 {
			f.samples = 576
		}
	}
	f.sideInfo = sideInfo[0]
	if isMono {
		f.sideInfo = sideInfo[1]
	}
	f.size = f.samples*125*kilobits/f.rate + padding
	if layer == 1 {
		f.samples, f.size = 384, (12_000*kilobits/f.rate+padding)*4
	}
	return f
}

// firstFrame returns the first offset below limit at which framesInARow frames
// start, or -1. To allow for short files, two frames are enough if they end
// exactly where data ends.
func firstFrame(data block, limit int) int {
	for start := range min(len(data), limit) {
		first, at, count := parseFrame(data[start:]), start, 0
		for f := first; f.size > 0 && f.rate == first.rate && count < framesInARow; f = parseFrame(data.from(at)) {
			at, count = at+f.size, count+1
		}
		if count == framesInARow || count > 1 && at == len(data) {
			return start
		}
	}
	return -1
}

func (x *extraction) mp3(audio span, isTagged bool) {
	head := x.take(audio, readAhead)
	// An untagged file may start with silence or in mid-frame, so search a short way in.
	start := firstFrame(head, 2048)
	if start < 0 && isTagged {
		head = x.take(audio, maxJunk)
		start = firstFrame(head, maxJunk)
	}
	// A zip, RIFF or tar file can hold an uncompressed MP3 near its start.
	if start < 0 || head.has(0, "PK", "RIFF") || head.has(257, "ustar") {
		return
	}
	x.info.Format, audio = "audio/mpeg", audio.skip(int64(start))
	first, length := parseFrame(head[start:]), audio.end-audio.start
	// If the header states far more bytes than the file has, the file was truncated
	// after the header was written, and the frame count is wrong too.
	if frames, bytes := statedLength(x.take(audio, 64), first); frames > 0 && bytes*9/10 <= uint64(length) {
		x.setDuration(float64(frames)*float64(first.samples), float64(first.rate))
		return
	}
	if length <= maxCountedSize {
		seconds, _ := countFrames(x.all(audio))
		x.setDuration(seconds, 1)
		return
	}
	var seconds, bytes float64
	for i := range int64(mp3Probes) {
		s, b := countFrames(x.take(audio.skip((2*i+1)*length/(2*mp3Probes)-mp3ProbeSize/2), mp3ProbeSize))
		seconds, bytes = seconds+s, bytes+b
	}
	x.setDuration(seconds*float64(length), bytes)
}

// statedLength reads the Xing, Info or VBRI header in a first frame.
func statedLength(frame block, f mpegFrame) (frames, bytes uint64) {
	if frame.has(36, "VBRI") {
		return frame.big(50, 4), frame.big(46, 4)
	}
	if xing := frame.from(4 + f.sideInfo); xing.has(0, "Xing", "Info") && xing.byte(7)&1 == 1 {
		return xing.big(8, 4), xing.big(12, 4) * uint64(xing.byte(7)>>1&1)
	}
	return 0, 0
}

// countFrames returns the total duration and size of the frames in data. After
// damaged bytes it resynchronises at the next run of frames.
func countFrames(data block) (seconds, bytes float64) {
	for start := firstFrame(data, len(data)); start >= 0; start = firstFrame(data, len(data)) {
		data = data[start:]
		for f := parseFrame(data); f.size > 0; f = parseFrame(data) {
			seconds, bytes = seconds+float64(f.samples)/float64(f.rate), bytes+float64(f.size)
			data = data.from(f.size)
		}
	}
	return seconds, bytes
}
