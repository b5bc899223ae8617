//go:build full

package crash

// The sizes of the heavy tests in make test.
const (
	minKills        = maxKills
	largeUploadSize = 2 << 30
)
