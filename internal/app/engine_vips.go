//go:build vips

package app

import (
	"filedock/internal/imaging"
	"filedock/internal/imaging/vips"
)

var imageEngine imaging.Engine = vips.Engine{}
