//go:build vips

package tests

const (
	hasLibvips = true
	buildTags  = "vips"
)
