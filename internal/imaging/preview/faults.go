package preview

// Telling a fault of ffmpeg or ffprobe from a fault of the file.

import (
	"context"
	"errors"
	"os/exec"
	"regexp"
	"strings"
	"syscall"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// soundVideo is one grey frame of 2×2 pixels, which every build of ffmpeg can read.
const soundVideo = "YUV4MPEG2 W2 H2 F1:1 Ip A1:1 C420jpeg\nFRAME\n\x80\x80\x80\x80\x80\x80"

var (
	// ErrToolFault is wrapped by the error of an installed tool that cannot do its job.
	ErrToolFault = errors.New("the tool is at fault")
	// errNoPicture is wrapped by the error for a file from which the tools got nothing,
	// though they reported no failure.
	errNoPicture = errors.New("the tools gave no picture")
)

// filterFailure matches what a build says of a conversion that it does not have.
var filterFailure = regexp.MustCompile(`No such filter[^\n]*|Impossible to convert between the formats|Invalid color (space|range)`)

func toolFault(cause string) error {
	return apierror.Unavailable.New("The server's ffmpeg or ffprobe failed (%.200s). Install another build of ffmpeg.", cause).Because(ErrToolFault)
}

// hasCrashed is false for a process that was killed, as for lack of memory.
func hasCrashed(exit *exec.ExitError) bool {
	status, ok := exit.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() != syscall.SIGKILL && status.Signal() != syscall.SIGTERM
}

// checkTools returns an error if the tools get no frame even from a sound video. Their
// messages differ too much between versions to show that.
func checkTools(ctx context.Context, reserve imaging.Reserve) error {
	input, err := imaging.CopyToTempFile(strings.NewReader(soundVideo))
	if err != nil {
		return err
	}
	defer input.File.Close()
	if _, err = videoFrame(ctx, input, new(0.5), reserve); errors.Is(err, errNoPicture) {
		return toolFault("they get no frame from a sound video")
	} else if blamesFile(err) {
		return toolFault(err.Error())
	}
	return err
}

// blamesFile reports whether an error rests on what the tools made of a file.
func blamesFile(err error) bool {
	_, isRefusal := errors.AsType[*refusal](err)
	return isRefusal || errors.Is(err, errNoPicture)
}
