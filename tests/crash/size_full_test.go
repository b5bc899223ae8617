//go:build full

package tests

// The sizes of the heavy tests in make test.
const (
	minKills        = maxKills
	largeUploadSize = 2 << 30
)
