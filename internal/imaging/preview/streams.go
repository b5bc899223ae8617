package preview

import (
	"context"
	"encoding/json"
	"fmt"
	"image"
	"math"
	"strconv"
	"strings"
)

const (
	maxReport = 1 << 20
	// maxDuration, in seconds, is a year. A longer one comes from a damaged header.
	maxDuration = 366 * 24 * 60 * 60

	reportEntries = "format=format_name,duration,probe_score:format_tags=major_brand" +
		":stream=index,codec_type,codec_name,width,height,sample_aspect_ratio,pix_fmt,field_order,channels,color_space,color_transfer,color_primaries" +
		// ffprobe 4.4 has no name for the entries of this list, so all of it is asked for.
		":stream_disposition=default,attached_pic:stream_side_data_list"
)

// report is ffprobe's description of a file.
type report struct {
	Format struct {
		Name     string `json:"format_name"`
		Duration string
		Score    int `json:"probe_score"`
		Tags     struct {
			Brand string `json:"major_brand"`
		}
	}
	Streams []stream
}

type stream struct {
	Index         int
	Type          string `json:"codec_type"`
	Codec         string `json:"codec_name"`
	Width, Height int
	Channels      int
	PixelAspect   string `json:"sample_aspect_ratio"`
	PixelFormat   string `json:"pix_fmt"`
	FieldOrder    string `json:"field_order"`
	Matrix        string `json:"color_space"`
	Transfer      string `json:"color_transfer"`
	Primaries     string `json:"color_primaries"`
	Disposition   struct {
		Default  int
		CoverArt int `json:"attached_pic"`
	}
	SideData []struct {
		Rotation     float64
		DolbyProfile int `json:"dv_profile"`
		// DolbyBase is 0 if the base layer cannot be shown without Dolby Vision.
		DolbyBase int `json:"dv_bl_signal_compatibility_id"`
	} `json:"side_data_list"`
}

func (in *toolInput) describe(ctx context.Context) (*report, error) {
	output := &cappedBuffer{limit: maxReport}
	if err := in.run(ctx, ffprobe, nil, []string{"-of", "json", "-show_entries", reportEntries}, output); err != nil {
		return nil, err
	}
	var described report
	if err := json.Unmarshal(output.data, &described); err != nil {
		return nil, &refusal{ffprobe, "its description cannot be read"}
	}
	return &described, nil
}

// demuxer returns the first of the demuxer's names.
func (r *report) demuxer() string {
	name, _, _ := strings.Cut(r.Format.Name, ",")
	return name
}

// seconds returns the duration, or 0 if it is unknown.
func (r *report) seconds() float64 {
	if seconds, _ := strconv.ParseFloat(r.Format.Duration, 64); seconds > 0 && seconds <= maxDuration {
		return seconds
	}
	return 0
}

// picture returns the video that a player would show, or else the cover art, or else nil.
func (r *report) picture() *stream {
	rank := func(s *stream) int { return s.Disposition.Default - 2*s.Disposition.CoverArt }
	var best *stream
	for i := range r.Streams {
		if s := &r.Streams[i]; s.Type == "video" && s.Width > 0 && s.Height > 0 && (best == nil || rank(s) > rank(best)) {
			best = s
		}
	}
	return best
}

func (s *stream) isCoverArt() bool { return s.Disposition.CoverArt != 0 }

// displayedSize returns the size with square pixels, after rotation.
func (s *stream) displayedSize() image.Point {
	size := image.Pt(s.Width, s.Height)
	// A ratio past this comes from a damaged header.
	const maxStretch = 16
	var across, down int
	if _, err := fmt.Sscanf(s.PixelAspect, "%d:%d", &across, &down); err == nil && across > 0 && max(across, down) <= maxStretch*min(across, down) {
		size.X = max(1, (size.X*across+down/2)/down)
	}
	for _, side := range s.SideData {
		if math.Mod(math.Abs(math.Round(side.Rotation)), 180) == 90 {
			return image.Pt(size.Y, size.X)
		}
	}
	return size
}
