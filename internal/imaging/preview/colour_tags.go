package preview

// Colour tags that ffmpeg refuses from version 7 on. Players ignore them.

import (
	"slices"
	"strconv"
)

// retaggers holds, by codec, the bitstream filter that marks the matrix as unknown.
var retaggers = map[string]string{
	"av1":        "av1_metadata=matrix_coefficients=2",
	"h264":       "h264_metadata=matrix_coefficients=2",
	"hevc":       "hevc_metadata=matrix_coefficients=2",
	"mpeg2video": "mpeg2_metadata=matrix_coefficients=2",
	"prores":     "prores_metadata=colorspace=unknown",
	"vp9":        "vp9_metadata=color_space=unknown",
}

// hasKnownMatrix reports whether the stream names a matrix that the scale filter has.
func (s *stream) hasKnownMatrix() bool {
	return slices.Contains([]string{"gbr", "bt709", "fcc", "bt470bg", "smpte170m", "smpte240m", "bt2020nc", "bt2020c"}, s.Matrix)
}

// clearTags returns the filter that leaves a frame with no tag that the scale filter
// could refuse. The filters after that are told the primaries and the transfer.
func (s *stream) clearTags() string {
	const filter = "setparams=color_primaries=unknown:color_trc=unknown"
	switch {
	case s.Matrix == "bt2020c":
		return filter + ":colorspace=bt2020nc"
	case s.Matrix != "" && !s.hasKnownMatrix():
		return filter + ":colorspace=unknown"
	}
	return filter
}

// withoutMatrix returns the input options that hide the matrix of both the container and
// the bitstream. ffmpeg 7 refuses a reserved one before any filter has seen the frame.
func (s *stream) withoutMatrix() []string {
	options := []string{"-colorspace:v", "unknown"}
	if filter, found := retaggers[s.Codec]; found {
		options = append(options, "-bsf:"+strconv.Itoa(s.Index), filter)
	}
	return options
}
