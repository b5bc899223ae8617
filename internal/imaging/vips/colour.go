package vips

import "filedock/internal/imaging"

func (p picture) toSRGB(source *imaging.Source) picture {
	if source.Profile != nil && p.err == nil {
		converted := p.then("icc_transform", args{"output_profile": "srgb", "embedded": true, "intent": "perceptual", "depth": 8})
		if p.err == nil {
			return converted
		}
		// A picture with a broken profile is still worth showing.
		p.err = nil
	}
	return p.then("colourspace", args{"space": "srgb"})
}
