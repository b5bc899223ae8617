package imaging

import "filedock/metadata"

// HEIF is what a HEIC or AVIF container says about its picture.
type HEIF struct {
	// Embedded is the container's orientation. Loading applies it, so the source's
	// Size already reflects it.
	Embedded Orientation
}

// inspectHEIF completes a HEIC or AVIF source.
func (s *Source) inspectHEIF(info metadata.Info) {
	s.HEIF.Embedded, s.Orientation = exifOrientations[info.Orientation], Orientation{}
	s.Size.X, s.Size.Y = info.Width, info.Height
}
