package preview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

const (
	// heldFrames is how many frames a decoder usually keeps, with its threads'.
	heldFrames = 10
	// A frame counts as black or white if its visibility, out of 255, is below this.
	minVisibility = 40
)

// video is the stream of a file that a still is taken from.
type video struct {
	*stream
	in        *toolInput
	seconds   float64
	unindexed bool
}

// videoStill returns the frame that is on screen at a time, or chooses one if at is nil.
func videoStill(ctx context.Context, input imaging.Input, at *float64, reserve imaging.Reserve) (imaging.Input, error) {
	for _, tool := range []string{ffmpeg, ffprobe} {
		if command(ctx, tool).Err != nil {
			return imaging.Input{}, explain(&refusal{tool: tool}, "video")
		}
	}
	frame, err := videoFrame(ctx, input, at, reserve)
	if err == nil {
		return writePNG(frame, nil)
	}
	if blamesFile(err) {
		err = cmp.Or(checkTools(ctx, reserve), err)
	}
	return imaging.Input{}, explain(err, "video")
}

func videoFrame(ctx context.Context, input imaging.Input, at *float64, reserve imaging.Reserve) (*image.NRGBA, error) {
	in, described, err := openMedia(ctx, input, reserve)
	if err != nil {
		return nil, err
	}
	defer in.close()
	v := video{described.picture(), in, described.seconds(), containers[described.demuxer()].unindexed}
	if v.stream == nil {
		return nil, described.noPicture().Because(errNoPicture)
	}
	if err := v.check(at); err != nil {
		return nil, err
	}
	if err := reserve(ctx, v.memory(heldFrames)); err != nil {
		return nil, err
	}
	// Frames can grow in mid-stream, but not far past what was reserved.
	in.maxPixels = max(2*v.Width*v.Height, 2048*1152)

	var frame *image.NRGBA
	switch {
	case v.isCoverArt():
		frame, err = v.frameAt(ctx, 0)
	case at == nil:
		frame, err = v.chooseFrame(ctx)
	default:
		frame, err = v.frameAt(ctx, *at)
	}
	switch {
	case frame != nil || err != nil:
		return frame, err
	case at != nil && v.seconds == 0:
		return nil, apierror.InvalidQuery.New(`The video has no frame at this "time". It does not state its duration, and may be shorter.`).Because(errNoPicture)
	}
	return nil, apierror.IllegalTransformation.New("No frame could be decoded. The video is damaged or cut short, or its frames are in another file.").Because(errNoPicture)
}

func (r *report) noPicture() *apierror.Error {
	if slices.ContainsFunc(r.Streams, func(s stream) bool { return s.Type == "video" }) {
		return apierror.IllegalTransformation.New("The video is damaged, in a codec that ffmpeg cannot decode, or past the limit of %d pixels a frame.", maxVideoPixels)
	}
	return apierror.IllegalTransformation.New("This file has no picture: it has neither a video track nor cover art.")
}

func (v video) check(at *float64) error {
	// Clients know the duration only to the millisecond.
	const rounding = 0.001
	switch {
	case v.Width*v.Height > maxVideoPixels:
		return apierror.IllegalTransformation.New("The video is %d×%d, past the limit of %d pixels a frame.", v.Width, v.Height, maxVideoPixels)
	case at == nil:
	case v.seconds > 0 && *at > v.seconds+rounding:
		return apierror.InvalidQuery.New(`"time" is past the end of the video, whose duration is %s seconds.`,
			strconv.FormatFloat(math.Round(v.seconds*1000)/1000, 'f', -1, 64))
	case *at < 0 || *at > maxDuration:
		return apierror.InvalidQuery.New(`"time" is outside the video.`)
	}
	for _, side := range v.SideData {
		if side.DolbyProfile == 5 && side.DolbyBase == 0 {
			return apierror.IllegalTransformation.New("The video is in Dolby Vision profile 5, whose colours need a Dolby decoder.")
		}
	}
	return nil
}

// chooseFrame tries a few times, from the start on. It returns the first frame that
// is neither black nor white, or else the one that is furthest from both.
func (v video) chooseFrame(ctx context.Context) (best *image.NRGBA, err error) {
	times := []float64{0, 1, 3, 10, 30}
	if length := v.seconds; length > 0 {
		times = []float64{0, min(length/10, 5), length / 4, length / 2, length * 3 / 4, length * 0.95}
	}
	bestVisibility := -1
	for _, at := range times {
		frame, err := v.frameAt(ctx, at)
		// A video that is cut short still has the frames found so far.
		if ignoreRefusal(err) != nil || err != nil && best == nil {
			return nil, err
		}
		if frame == nil {
			continue
		}
		if found := visibility(frame); found > bestVisibility {
			best, bestVisibility = frame, found
		}
		if bestVisibility >= minVisibility {
			break
		}
	}
	return best, nil
}

// visibility returns how far a twentieth of the frame is from black, or from white if
// that is less. A time code or a small logo on either does not raise it.
func visibility(frame *image.NRGBA) int {
	const side = 64
	var fromBlack, fromWhite []byte
	for y := range side {
		for x := range side {
			pixel := frame.NRGBAAt(x*frame.Rect.Dx()/side, y*frame.Rect.Dy()/side)
			fromBlack = append(fromBlack, max(pixel.R, pixel.G, pixel.B))
			fromWhite = append(fromWhite, 255-min(pixel.R, pixel.G, pixel.B))
		}
	}
	slices.Sort(fromBlack)
	slices.Sort(fromWhite)
	const twentieth = side * side * 19 / 20
	return int(min(fromBlack[twentieth], fromWhite[twentieth]))
}

// frameAt returns the last frame that starts at or before a time, or nil.
func (v video) frameAt(ctx context.Context, at float64) (*image.NRGBA, error) {
	// A seek can land after the key frame that is needed. Then start further back.
	leads := []float64{0, 3, 15, 120}
	if v.unindexed {
		leads = leads[1:]
	}
	for _, lead := range leads {
		from := max(0, at-lead)
		if v.seconds == 0 && v.unindexed {
			// A bare stream has no timestamps to seek by.
			from = 0
		}
		var seek []string
		if from > 0 {
			// Without copyts, ffmpeg would shift the timestamps by a rounded amount.
			seek = []string{"-copyts", "-start_at_zero", "-noaccurate_seek", "-ss", fmt.Sprintf("%f", from)}
		}
		frame, err := v.in.readFrame(ctx, seek, v.graph(from, at), v.displayedSize())
		// Versions before 7 need no such options, and refuse them.
		if v.Matrix == "reserved" && errors.Is(err, ErrToolFault) {
			frame, err = v.in.readFrame(ctx, append(seek, v.withoutMatrix()...), v.graph(from, at), v.displayedSize())
		}
		// ffmpeg 4.4 crashes if no frame reaches tpad, which is what a late landing causes.
		if frame != nil || from == 0 || err != nil && !errors.Is(err, ErrToolFault) {
			return frame, err
		}
	}
	return nil, nil
}

// graph returns the filters that pick and convert the frame at a time, after a seek
// to an earlier one. ffmpeg has already turned the frames upright.
func (v video) graph(from, at float64) string {
	graph := fmt.Sprintf("[0:%d]", v.Index)
	// The half millisecond allows for containers that round their timestamps.
	target := at + 0.0005
	if from > 0 {
		graph += fmt.Sprintf("settb=AVTB,trim=end=%f,", target)
		if v.unindexed {
			// Frames before the first key frame refer to frames that were skipped.
			graph += "select='key+selected_n',"
		}
	}
	if slices.Contains([]string{"tt", "bb", "tb", "bt"}, v.FieldOrder) {
		graph += "yadif=deint=interlaced,"
	}
	if at > 0 {
		// fps repeats whichever frame is on screen. tpad keeps the last frame there if
		// the sound runs on. Without a duration, the last frame is taken as the end.
		hold := 1.0
		if v.seconds > 0 {
			hold += at
		}
		graph += fmt.Sprintf("tpad=stop_mode=clone:stop_duration=%f,", hold)
		graph += fmt.Sprintf("settb=AVTB,setpts=PTS-%f/TB,fps=1000:start_time=0:round=up,", target)
	}
	// As players do, take high definition to be BT.709 unless it says otherwise.
	matrix := "auto"
	if !v.hasKnownMatrix() && v.Width > 1024 && !v.isCoverArt() {
		matrix = "bt709"
	}
	return graph + "trim=end_frame=1," + v.toSRGB(v.displayedSize(), matrix) + ",format=rgb24"
}
