package preview

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

const (
	ffmpeg  = "ffmpeg"
	ffprobe = "ffprobe"
	// descriptorAddress names the first extra file that a child process inherits.
	descriptorAddress = "file:/dev/fd/3"

	// toolThreads is low because workers run side by side, and each thread holds a frame.
	toolThreads = "2"
	// toolMemory is what a tool needs before it decodes anything.
	toolMemory = 64 << 20
	maxLog     = 4 << 10
)

// refusal says that a tool is missing, or could not make sense of a file.
type refusal struct {
	tool string
	// complaint is the tool's first message. It is empty if the tool is missing.
	complaint string
}

func (r *refusal) Error() string { return r.tool + ": " + r.complaint }

// explain turns a refusal into an API error about the subject, such as "video".
func explain(err error, subject string) error {
	refused, ok := errors.AsType[*refusal](err)
	switch {
	case !ok:
		return err
	case refused.complaint == "":
		return apierror.IllegalTransformation.New("This %s needs %s, which is not installed on the server. Install ffmpeg.", subject, refused.tool)
	}
	return apierror.IllegalTransformation.New("The %s is damaged, or in a format that is not supported (%.200s).", subject, refused.Error())
}

// toolInput is the one file that ffmpeg and ffprobe may read.
//
// A file can name other files and URLs, as a playlist does. So the tools get only
// the protocol that this file needs, and only demuxers that open nothing else. The
// MP4 demuxer can follow data references, but only with its option enable_drefs.
type toolInput struct {
	imaging.Input
	demuxers []string
	// maxPixels is the size of the largest frame that a decoder may allocate.
	maxPixels int
	// strict makes any error a refusal, even if the tool carries on.
	strict bool
	copied bool
}

// newToolInput returns an input that the caller closes.
func newToolInput(input imaging.Input, demuxers []string, maxPixels int) (*toolInput, error) {
	in := &toolInput{Input: input, demuxers: demuxers, maxPixels: maxPixels}
	if input.File == nil {
		return in, nil
	}
	if reopened, err := os.Open(fmt.Sprint("/dev/fd/", input.File.Fd())); err == nil {
		return in, reopened.Close()
	}
	// The tools can seek only in a file that they open by name, which a confined
	// worker may do only in its temporary folder.
	file, err := imaging.TempFile()
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(file, io.NewSectionReader(input.File, 0, input.Size)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	in.File, in.copied = file, true
	return in, nil
}

func (in *toolInput) close() {
	if in.copied {
		in.File.Close()
	}
}

func (in *toolInput) arguments() []string {
	protocols, address := "http,tcp", in.URL
	if in.File != nil {
		protocols, address = "file", descriptorAddress
	}
	return []string{
		"-protocol_whitelist", protocols, "-format_whitelist", strings.Join(in.demuxers, ","),
		"-max_pixels", strconv.Itoa(in.maxPixels), "-threads", toolThreads, "-i", address,
	}
}

// run runs a tool on the input, with options before and after those that name it.
func (in *toolInput) run(ctx context.Context, tool string, before, after []string, output io.Writer) error {
	log := &cappedBuffer{limit: maxLog}
	cmd := command(ctx, tool, slices.Concat([]string{"-v", "error"}, before, in.arguments(), after)...)
	cmd.Stdout, cmd.Stderr = output, log
	if in.File != nil {
		// On macOS, opening /dev/fd/3 shares this offset.
		if _, err := in.File.Seek(0, io.SeekStart); err != nil {
			return err
		}
		cmd.ExtraFiles = []*os.File{in.File}
	}
	err := cmd.Run()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return &refusal{tool: tool}
	case err == nil && (!in.strict || len(log.data) == 0):
		return nil
	case exited && hasCrashed(exit):
		return toolFault(tool + ": " + exit.String())
	case exited && !exit.Exited(), failureOfOurs.Match(log.data):
		return errors.Join(fmt.Errorf("%s failed: %.500s", tool, log.data), err)
	case exited && filterFailure.Match(log.data):
		return toolFault(string(filterFailure.Find(log.data)))
	case err == nil, exited:
		return &refusal{tool, in.complaint(log.data)}
	}
	return fmt.Errorf("running %s: %w", tool, err)
}

var (
	// failureOfOurs matches messages that say nothing about the file.
	failureOfOurs = regexp.MustCompile(`Server returned [45]|Connection refused|Stream ends prematurely|Cannot allocate memory`)
	logPrefix     = regexp.MustCompile(`\[[^]]* @ \w+\] |` + descriptorAddress + `: `)
)

// complaint returns the log's first error, without memory addresses or the input's URL.
func (in *toolInput) complaint(log []byte) string {
	line, _, _ := strings.Cut(strings.ToValidUTF8(string(logPrefix.ReplaceAll(log, nil)), ""), "\n")
	if in.URL != "" {
		line = strings.ReplaceAll(line, in.URL, "input")
	}
	switch {
	case strings.Contains(line, "not on whitelist"), strings.Contains(line, "m3u8/hls"):
		return "playlists and rare formats are not read"
	case line == "":
		return "no reason given"
	}
	return line
}

// command leaves the tool in this process's group, so that it is killed with the worker.
func command(ctx context.Context, tool string, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, tool, arguments...)
	// Variables such as http_proxy and FFREPORT would make a tool connect or write elsewhere.
	cmd.Env = []string{"TMPDIR=" + os.TempDir()}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH"} {
		if value := os.Getenv(name); value != "" {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	cmd.WaitDelay = 5 * time.Second
	return cmd
}

// cappedBuffer keeps the first bytes that are written to it, and drops the rest.
type cappedBuffer struct {
	data       []byte
	limit      int
	overflowed bool
}

func (b *cappedBuffer) Write(data []byte) (int, error) {
	kept := min(len(data), b.limit-len(b.data))
	b.data, b.overflowed = append(b.data, data[:kept]...), b.overflowed || kept < len(data)
	return len(data), nil
}
