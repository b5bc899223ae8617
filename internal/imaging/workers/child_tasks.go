package workers

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/pipeline"
	"filedock/internal/imaging/preview"
)

// decoder is the part of the pipeline that tests replace, to misbehave on demand.
type decoder interface {
	Capabilities(context.Context) imaging.Capabilities
	Render(context.Context, imaging.Input, imaging.Kind, *imaging.Recipe, imaging.Reserve) (imaging.Picture, error)
}

var newDecoder = func(limits config.Transforms) decoder { return pipeline.New(limits) }

// child is the worker's own side.
type child struct {
	conn    *net.UnixConn
	limits  config.Transforms
	decoder decoder
	// reserving lets one reservation at a time use conn.
	reserving sync.Mutex
}

func (c *child) perform(t task, file *os.File) (result reply, err error) {
	// The server stops a task by killing the process.
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	debug.SetMemoryLimit(int64(c.limits.MaxMemory))
	input := imaging.Input{File: file, URL: t.URL, Size: t.Size}
	switch t.Operation {
	case capabilitiesOperation:
		result.Capabilities = c.decoder.Capabilities(ctx)
	case probeOperation:
		result.Facts, err = c.probe(ctx, input, t.Kind)
	case thumbHashOperation:
		var picture imaging.Picture
		if picture, err = c.render(ctx, input, t.Kind, imaging.ThumbHashRecipe()); err == nil {
			result.ThumbHash, err = imaging.ThumbHash(picture)
		}
	case renderOperation:
		recipe, err := imaging.UnpackRecipe(t.Recipe)
		if err != nil {
			return reply{}, err
		}
		picture, err := c.render(ctx, input, t.Kind, recipe)
		return reply{Format: picture.Format, data: picture.Data}, err
	}
	return result, err
}

// render tries again on a copy if a picture was refused and ffmpeg, the last decoder,
// could not have opened it. Copying every file first would slow the common case.
func (c *child) render(ctx context.Context, input imaging.Input, kind imaging.Kind, recipe *imaging.Recipe) (imaging.Picture, error) {
	picture, err := c.decoder.Render(ctx, input, kind, recipe, c.reserve)
	if err == nil || errors.Is(err, apierror.InvalidQuery) || strings.Contains(err.Error(), "ASSETS_TRANSFORM_") {
		return picture, err
	}
	copied, ok := copyForTool("ffmpeg", input)
	if !ok {
		return picture, err
	}
	defer copied.File.Close()
	return c.decoder.Render(ctx, copied, kind, recipe, c.reserve)
}

func (c *child) probe(ctx context.Context, input imaging.Input, kind imaging.Kind) (imaging.Facts, error) {
	if kind != imaging.KindPDF {
		if copied, ok := copyForTool("ffprobe", input); ok {
			defer copied.File.Close()
			input = copied
		}
	}
	return preview.Probe(ctx, input, kind, c.reserve)
}

// copyForTool copies the input into the worker's own folder if an installed tool
// could not read it otherwise. A tool opens /dev/fd/N, and Landlock judges that by
// the place where the file really is.
func copyForTool(tool string, input imaging.Input) (copied imaging.Input, ok bool) {
	if _, err := exec.LookPath(tool); err != nil || input.File == nil {
		return input, false
	}
	reopened, err := os.Open("/dev/fd/" + strconv.Itoa(int(input.File.Fd())))
	if !errors.Is(err, fs.ErrPermission) {
		_ = reopened.Close()
		return input, false
	}
	file, err := imaging.TempFile()
	if err != nil {
		return input, false
	}
	if _, err := io.Copy(io.NewOffsetWriter(file, 0), io.NewSectionReader(input.File, 0, input.Size)); err != nil {
		_ = file.Close()
		return input, false
	}
	return imaging.Input{File: file, Size: input.Size}, true
}

// reserve implements [imaging.Reserve].
func (c *child) reserve(_ context.Context, bytes int64) error {
	limit := int64(c.limits.MaxMemory)
	if bytes > limit {
		const megabyte = 1 << 20
		return apierror.IllegalTransformation.New("The file needs about %s of memory, past the limit of %s (ASSETS_TRANSFORM_MAX_MEMORY).",
			config.Size((bytes/megabyte+1)*megabyte), c.limits.MaxMemory)
	}
	c.reserving.Lock()
	defer c.reserving.Unlock()
	// A worker that has to wait returns its garbage, which may be what it is waiting for.
	defer time.AfterFunc(50*time.Millisecond, debug.FreeOSMemory).Stop()
	if err := send(c.conn, reply{Reserve: &bytes}, nil); err != nil {
		return err
	}
	_, err := receive[grant](c.conn, maxRequestSize)
	// Left to itself, the collector lets the heap grow to twice what is in use. The
	// floor keeps it from running all the time after a low estimate.
	const floor = 256 << 20
	debug.SetMemoryLimit(min(limit, max(bytes, floor)))
	return err
}
