package imaging

import (
	"context"
	"errors"
	"os"
	"time"
)

// Input is the one file that a worker may read.
type Input struct {
	// File is nil if URL is set. A confined worker can read it, but cannot open it
	// again as /dev/fd/N: a tool that must do so gets a copy in a [TempFile].
	File *os.File
	// URL is a loopback address that serves the file with ranges. It stands in for a
	// file that may be too large to copy, and that only ffmpeg or ffprobe will read.
	URL  string
	Size int64

	// Master, if set, says that File is that master of the picture.
	Master *Master
	// OfferMaster is nil if no master of the picture would be kept.
	OfferMaster OfferMaster
	// WantsLargerMaster is set if the picture's master has turned out too small, which
	// suggests that more sizes are coming.
	WantsLargerMaster bool
}

// Reserve waits until about this much memory may be used for decoding, in place of
// any amount that the same task reserved before. If that much can never be had, it
// returns an API error that names ASSETS_TRANSFORM_MAX_MEMORY.
type Reserve func(ctx context.Context, bytes int64) error

// Picture is an encoded result.
type Picture struct {
	Data   []byte
	Format Format
}

// Facts is what an outside tool or library says about a file. A zero field is unknown.
type Facts struct {
	// Type is a media type.
	Type string
	// Width and Height are as displayed.
	Width, Height int
	Duration      time.Duration
	// HasPicture is set for a video track or cover art.
	HasPicture bool
	Pages      int
}

// TempFile returns an empty file that has no name, and so goes when it is closed.
func TempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "filedock-image-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
