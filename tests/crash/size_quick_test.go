//go:build !full

package crash

// The sizes of the heavy tests in a plain go test, which must stay quick.
const (
	minKills = 3
	// This is still four times the memory that the server may take for it.
	largeUploadSize = 128 << 20
)
