//go:build !vips

package pipeline

import (
	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
)

func loadEngines() []imaging.Engine { return []imaging.Engine{builtin.Engine{}} }
