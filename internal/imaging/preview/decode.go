package preview

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"

	"filedock/internal/imaging"
	"filedock/metadata"
)

// pictureDemuxers is the allow list for pictures. It leaves out image2, which reads
// patterns of file names.
var pictureDemuxers = []string{"apng", "bmp_pipe", "gif", "jpeg_pipe", "mov", "png_pipe", "tiff_pipe", "webp_pipe"}

// uprightFilters holds the filters for each EXIF orientation.
var uprightFilters = []string{"null", "null", "hflip", "hflip,vflip", "vflip", "transpose=cclock_flip", "transpose=clock", "transpose=clock_flip", "transpose=cclock"}

// Decode is the last resort for a picture that no engine can decode. It returns the
// first frame as an upright PNG, which the caller closes. The PNG is in sRGB, unless
// the picture has an RGB profile, which it then keeps.
//
// ffmpeg conceals damage, and may read only a part of a HEIF file. Decode refuses
// such a picture rather than return a wrong one.
func Decode(ctx context.Context, input imaging.Input, reserve imaging.Reserve) (imaging.Input, error) {
	// An error only says why reading stopped early.
	info, _ := metadata.Extract(ctx, input.File, input.Size)
	frame, err := decodeFrame(ctx, input, info, reserve)
	if err != nil {
		return imaging.Input{}, explain(err, "picture")
	}
	return writePNG(frame, rgbProfile(info))
}

func decodeFrame(ctx context.Context, input imaging.Input, info metadata.Info, reserve imaging.Reserve) (*image.NRGBA, error) {
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case command(ctx, ffmpeg).Err != nil:
		return nil, &refusal{tool: ffmpeg}
	case info.Width == 0 || info.Height == 0:
		return nil, &refusal{ffmpeg, "the header gives no size"}
	case info.Format == "image/jpeg" && !jpegIsComplete(input):
		return nil, &refusal{ffmpeg, "the file is cut short"}
	case profileSpace(info) == "CMYK":
		return nil, &refusal{ffmpeg, "it cannot apply a CMYK profile"}
	}
	shown := image.Pt(info.Width, info.Height)
	stored := shown
	if info.Orientation >= 5 {
		stored = image.Pt(shown.Y, shown.X)
	}
	if err := reserve(ctx, (&stream{Width: stored.X, Height: stored.Y}).memory(2)); err != nil {
		return nil, err
	}
	// Decoders round a frame up to whole blocks.
	const padding = 128
	in, err := newToolInput(input, pictureDemuxers, min((stored.X+padding)*(stored.Y+padding), 1<<31-1))
	if err != nil {
		return nil, err
	}
	defer in.close()
	described, err := in.describe(ctx)
	if err != nil {
		return nil, err
	}
	graph, err := pictureGraph(in, described, info, stored)
	if err != nil {
		return nil, err
	}
	if err := reserve(ctx, described.Streams[0].memory(2)); err != nil {
		return nil, err
	}
	in.strict = true
	options := []string{"-xerror", "-noautorotate"}
	// The TIFF decoder would take any tag that it does not use for damage.
	if described.demuxer() != "tiff_pipe" {
		options = append(options, "-err_detect", "crccheck+explode")
	}
	frame, err := in.readFrame(ctx, options, graph+","+uprightFilters[info.Orientation], shown)
	if frame == nil && err == nil {
		err = &refusal{ffmpeg, "it found no frame"}
	}
	return frame, err
}

// pictureGraph returns the filters that convert the whole picture, with its transparency.
func pictureGraph(in *toolInput, described *report, info metadata.Info, stored image.Point) (string, error) {
	isWhole := func(s stream) bool { return s.Type == "video" && image.Pt(s.Width, s.Height) == stored }
	if len(described.Streams) == 0 || !isWhole(described.Streams[0]) {
		return "", &refusal{ffmpeg, "it cannot read the whole picture"}
	}
	colour := described.Streams[0]
	if rgbProfile(info) != nil && !colour.isHDR() {
		colour.Primaries = ""
	}
	graph := "[0:0]" + colour.toSRGB(stored, "auto")
	if described.demuxer() != "mov" {
		return graph, nil
	}
	if declared, err := declaresAlpha(in.Input); err != nil || !declared {
		return graph, err
	}
	others := described.Streams[1:]
	alpha := slices.IndexFunc(others, func(s stream) bool { return isWhole(s) && strings.HasPrefix(s.PixelFormat, "gray") })
	if alpha < 0 {
		return "", &refusal{ffmpeg, "it cannot read the picture's transparency"}
	}
	return fmt.Sprintf("%s[colour];[0:%d]format=gray[alpha];[colour][alpha]alphamerge", graph, others[alpha].Index), nil
}

// declaresAlpha looks for the names by which a HEIF header marks an alpha plane.
func declaresAlpha(input imaging.Input) (bool, error) {
	head := make([]byte, min(input.Size, 1<<20))
	if _, err := input.File.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return false, err
	}
	return bytes.Contains(head, []byte("urn:mpeg:mpegB:cicp:systems:auxiliary:alpha")) || bytes.Contains(head, []byte("urn:mpeg:hevc:2015:auxid:1")), nil
}

// jpegIsComplete reports whether the end marker follows the first scan. ffmpeg can
// fill in a missing end without an error, and warns about some complete files.
func jpegIsComplete(input imaging.Input) bool {
	const startOfImage, endOfImage, startOfScan = 0xD8, 0xD9, 0xDA
	reader := bufio.NewReader(io.NewSectionReader(input.File, 0, input.Size))
	for previous, scanning := byte(0), false; ; {
		current, err := reader.ReadByte()
		switch {
		case err != nil:
			return false
		case previous != 0xFF || current == 0xFF || current == startOfImage:
		case current == endOfImage:
			return scanning
		case current == startOfScan:
			scanning = true
		case !scanning:
			// Skip the segment, which may hold a whole thumbnail. If this fails, so does the next read.
			if length, err := reader.Peek(2); err == nil {
				_, _ = reader.Discard(int(length[0])<<8 | int(length[1]))
			}
		}
		previous = current
	}
}

func profileSpace(info metadata.Info) string {
	if len(info.Profile) < 20 {
		return ""
	}
	return string(info.Profile[16:20])
}

func rgbProfile(info metadata.Info) []byte {
	if profileSpace(info) != "RGB " {
		return nil
	}
	return info.Profile
}
