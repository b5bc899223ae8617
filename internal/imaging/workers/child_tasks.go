package workers

import (
	"context"
	"net"
	"os"
	"runtime/debug"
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
	// masterFile is where the current task may write a master.
	masterFile *os.File
}

func (c *child) perform(t task, file *os.File) (result reply, err error) {
	// The server stops a task by killing the process.
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	debug.SetMemoryLimit(int64(c.limits.MaxMemory))
	input := imaging.Input{File: file, URL: t.URL, Size: t.Size, Master: t.Master, WantsLargerMaster: t.WantsLargerMaster}
	if t.WantsMaster {
		input.OfferMaster = c.offerMaster
		// The file is still open if the task failed before it was written.
		defer func() { _ = c.masterFile.Close() }()
	}
	switch t.Operation {
	case capabilitiesOperation:
		result.Capabilities = c.decoder.Capabilities(ctx)
	case probeOperation:
		result.Facts, err = preview.Probe(ctx, input, t.Kind, c.reserve)
	case thumbHashOperation:
		var picture imaging.Picture
		if picture, err = c.decoder.Render(ctx, input, t.Kind, imaging.ThumbHashRecipe(), c.reserve); err == nil {
			result.ThumbHash, err = imaging.ThumbHash(picture)
		}
	case renderOperation:
		recipe, err := imaging.UnpackRecipe(t.Recipe)
		if err != nil {
			return reply{}, err
		}
		picture, err := c.decoder.Render(ctx, input, t.Kind, recipe, c.reserve)
		return reply{Format: picture.Format, data: picture.Data}, err
	}
	return result, err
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
