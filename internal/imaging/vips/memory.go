package vips

import "filedock/internal/imaging"

// Memory implements [imaging.Engine].
func (Engine) Memory(source *imaging.Source, plan imaging.Plan) int64 {
	return 4 * int64(source.Size.X) * int64(source.Size.Y) * int64(plan.Frames)
}
