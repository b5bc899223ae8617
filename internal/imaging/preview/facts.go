package preview

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"filedock/internal/imaging"
)

// container is a format that ffmpeg may read.
type container struct {
	// video and audio are the media types of a file with and without a video stream.
	video, audio string
	// unindexed is set if a seek can land between key frames.
	unindexed bool
	// untimed is set if the file does not state its duration, and its bit rate varies.
	untimed bool
}

// containers is the allow list of demuxers for audio and video. Add only one that
// never opens another file: not hls, dash, concat, imf, image2, mlv, sdp or vobsub.
var containers = map[string]container{
	"asf":          {video: "video/x-ms-wmv", audio: "audio/x-ms-wma"},
	"avi":          {video: "video/x-msvideo", audio: "audio/x-msvideo"},
	"dv":           {video: "video/dv"},
	"flv":          {video: "video/x-flv", audio: "audio/x-flv"},
	"h264":         {video: "video/h264", unindexed: true},
	"hevc":         {video: "video/h265", unindexed: true},
	"ivf":          {video: "video/x-ivf"},
	"m4v":          {video: "video/mp4v-es", unindexed: true},
	"matroska":     {video: "video/matroska", audio: "audio/matroska"},
	"mov":          {video: "video/mp4", audio: "audio/mp4"},
	"mpeg":         {video: "video/mpeg", audio: "audio/mpeg", unindexed: true},
	"mpegts":       {video: "video/mp2t", audio: "audio/mp2t", unindexed: true},
	"mpegvideo":    {video: "video/mpeg", unindexed: true},
	"mxf":          {video: "video/mxf", audio: "audio/mxf"},
	"nut":          {video: "video/x-nut", audio: "audio/x-nut"},
	"ogg":          {video: "video/ogg", audio: "audio/ogg"},
	"rm":           {video: "video/vnd.rn-realvideo", audio: "audio/vnd.rn-realaudio"},
	"wtv":          {video: "video/x-ms-wtv", audio: "audio/x-ms-wtv", unindexed: true},
	"yuv4mpegpipe": {video: "video/x-yuv4mpeg"},

	"aac":  {audio: "audio/aac", untimed: true},
	"ac3":  {audio: "audio/ac3"},
	"aiff": {audio: "audio/aiff"},
	"amr":  {audio: "audio/amr", untimed: true},
	"ape":  {audio: "audio/ape"},
	"au":   {audio: "audio/basic"},
	"caf":  {audio: "audio/x-caf"},
	"dsf":  {audio: "audio/x-dsf"},
	"dts":  {audio: "audio/vnd.dts"},
	"eac3": {audio: "audio/eac3"},
	"flac": {audio: "audio/flac"},
	"mp3":  {audio: "audio/mpeg"},
	"mpc":  {audio: "audio/musepack"},
	"mpc8": {audio: "audio/musepack"},
	"tta":  {audio: "audio/x-tta"},
	"voc":  {audio: "audio/x-voc"},
	"w64":  {audio: "audio/x-w64"},
	"wav":  {audio: "audio/wav"},
	"wv":   {audio: "audio/x-wavpack"},
}

// pictureBrands mark still pictures and RAW photos that the MP4 demuxer also reads.
var pictureBrands = []string{"avif", "avis", "heic", "heix", "hevc", "mif1", "msf1", "crx "}

const (
	// maxVideoPixels is the size of the largest frame, which leaves room for 12K.
	maxVideoPixels = 100_000_000
	// probeMemory includes the first frames, which ffprobe decodes.
	probeMemory = toolMemory + 32<<20
	// guessScore is the score, out of 100, up to which ffprobe itself doubts a format.
	guessScore = 25
)

// openMedia describes an audio or video file. The caller closes the input.
func openMedia(ctx context.Context, input imaging.Input, reserve imaging.Reserve) (*toolInput, *report, error) {
	if err := reserve(ctx, probeMemory); err != nil {
		return nil, nil, err
	}
	in, err := newToolInput(input, slices.Sorted(maps.Keys(containers)), maxVideoPixels)
	if err != nil {
		return nil, nil, err
	}
	described, err := in.describe(ctx)
	if err != nil {
		in.close()
		return nil, nil, err
	}
	return in, described, nil
}

func mediaFacts(ctx context.Context, input imaging.Input, kind imaging.Kind, reserve imaging.Reserve) (imaging.Facts, error) {
	in, described, err := openMedia(ctx, input, reserve)
	if err != nil {
		return imaging.Facts{}, ignoreRefusal(err)
	}
	defer in.close()
	if kind == "" && described.Format.Score <= guessScore || slices.Contains(pictureBrands, described.Format.Tags.Brand) {
		return imaging.Facts{}, nil
	}
	format, picture := containers[described.demuxer()], described.picture()
	facts := imaging.Facts{HasPicture: picture != nil}
	switch {
	case picture != nil && !picture.isCoverArt():
		size := picture.displayedSize()
		facts.Type, facts.Width, facts.Height = cmp.Or(format.video, format.audio), size.X, size.Y
		if described.demuxer() == "mov" && strings.HasPrefix(described.Format.Tags.Brand, "qt") {
			facts.Type = "video/quicktime"
		}
	case slices.ContainsFunc(described.Streams, func(s stream) bool { return s.Channels > 0 }):
		facts.Type = cmp.Or(format.audio, format.video)
	default:
		return imaging.Facts{}, nil
	}
	seconds := described.seconds()
	if format.untimed {
		if seconds, err = in.addUpPackets(ctx); ignoreRefusal(err) != nil {
			return imaging.Facts{}, err
		}
	}
	facts.Duration = time.Duration(seconds * float64(time.Second)).Round(time.Microsecond)
	return facts, nil
}

func ignoreRefusal(err error) error {
	if _, refused := errors.AsType[*refusal](err); refused {
		return nil
	}
	return err
}

// addUpPackets returns the duration of an audio stream, where ffprobe would estimate
// it from the first few packets. Past about an hour, it goes by the bit rate so far.
func (in *toolInput) addUpPackets(ctx context.Context) (float64, error) {
	const maxPackets, maxLine = 200_000, 32
	output := &cappedBuffer{limit: maxPackets * maxLine}
	options := []string{"-select_streams", "a:0", "-read_intervals", fmt.Sprint("%+#", maxPackets), "-of", "csv=p=0", "-show_entries", "packet=duration_time,size"}
	if err := in.run(ctx, ffprobe, nil, options, output); err != nil {
		return 0, err
	}
	var packets, totalSeconds, totalSize float64
	for line := range bytes.Lines(output.data) {
		var seconds, size float64
		if _, err := fmt.Sscanf(string(line), "%f,%f", &seconds, &size); err == nil {
			packets, totalSeconds, totalSize = packets+1, totalSeconds+seconds, totalSize+size
		}
	}
	if packets == maxPackets {
		totalSeconds *= float64(in.Size) / totalSize
	}
	return min(totalSeconds, maxDuration), nil
}
