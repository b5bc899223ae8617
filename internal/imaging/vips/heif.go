package vips

import "filedock/internal/imaging"

func (r *render) loadHEIF(source *imaging.Source, frames int) picture {
	return r.make("heifload_source", args{"source": r.source(source.File), "access": "sequential"})
}
