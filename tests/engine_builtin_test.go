//go:build !vips

package tests

const (
	hasLibvips = false
	buildTags  = ""
)
