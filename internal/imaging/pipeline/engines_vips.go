//go:build vips

package pipeline

import (
	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
	"filedock/internal/imaging/vips"
)

func loadEngines() []imaging.Engine { return []imaging.Engine{vips.Engine{}, builtin.Engine{}} }
