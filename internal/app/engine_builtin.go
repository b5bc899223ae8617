//go:build !vips

package app

import (
	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
)

var imageEngine imaging.Engine = builtin.Engine{}
