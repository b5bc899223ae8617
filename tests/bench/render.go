package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"
)

// settleTime lets a server finish what it does after answering, such as saving a variant.
const settleTime = 200 * time.Millisecond

// renders is work that transforms photos. Each round uploads new ones, with distinct
// bytes, and waits for their placeholders before the clock starts. One operation asks
// for all the sizes of one photo, one after another.
type renders struct {
	connections, photos int
	// earlier, if set, is a size that each photo has had before the clock starts.
	earlier string
	// sizes are shuffled for each photo, in the same way for every server.
	sizes     []string
	mediaType string
}

// newRenders takes about how many photos are done in a second, to size a round.
func newRenders(o options, perSecond float64, sizes ...string) renders {
	connections := heavy(o).connections
	return renders{connections: connections, photos: max(int(perSecond*o.roundTime().Seconds()), connections), sizes: sizes, mediaType: "image/jpeg"}
}

func firstThumbnail(o options) renders { return newRenders(o, 24, cachedSize) }

func fiveWidths(o options) renders {
	return newRenders(o, 8, "width=320", "width=640", "width=960", "width=1280", "width=1920")
}

func laterSizes(o options) renders {
	r := newRenders(o, 12, "width=100", "width=200", "width=320", "width=400", "width=500")
	r.earlier = cachedSize
	return r
}

func firstAVIF(o options) renders {
	r := newRenders(o, 8, "width=640&format=avif")
	r.mediaType = "image/avif"
	return r
}

// rendering is renders on one server.
type rendering struct {
	renders
	server *server
	files  *createdFiles
	// done counts the photos of earlier rounds.
	done int
	// lastSize is the size in bytes of the latest result.
	lastSize atomic.Int64
}

func (r renders) begin(ctx context.Context, s *server, files *createdFiles) (trial, error) {
	// A short round starts the workers and loads the encoders.
	warmUp := &rendering{renders: r, server: s, files: files}
	warmUp.photos = r.connections
	timed := &rendering{renders: r, server: s, files: files}
	return trial{timed.round, timed.measure}, warmUp.round(ctx).failure
}

func (r *rendering) round(ctx context.Context) result {
	defer r.files.remove(ctx, r.server)
	if err := r.prepare(ctx); err != nil {
		return failure(err)
	}
	time.Sleep(settleTime)
	syscall.Sync()
	outcome := load{r.connections, time.Hour, r.photos, func(c *connection, n int) error {
		for _, i := range rand.New(rand.NewPCG(uint64(r.done+n), 0)).Perm(len(r.sizes)) {
			if err := r.get(c, n, r.sizes[i]); err != nil {
				return err
			}
		}
		return nil
	}}.run(ctx, r.server)
	r.done += r.photos
	time.Sleep(settleTime)
	return outcome
}

func (r *rendering) prepare(ctx context.Context) error {
	if err := repeat(ctx, r.server, r.photos, func(c *connection, _ int) error { return r.files.add(c, uploadPhoto()) }); err != nil {
		return err
	}
	return repeat(ctx, r.server, r.photos, func(c *connection, n int) error {
		if err := awaitPlaceholder(r.server, c, r.files.ids[n]); err != nil || r.earlier == "" {
			return err
		}
		return r.get(c, n, r.earlier)
	})
}

func (r *rendering) get(c *connection, n int, size string) error {
	got, err := c.exchange(request{line: "GET /assets/" + r.files.ids[n] + "?" + size})
	if mediaType := got.header.Get("Content-Type"); err == nil && mediaType != r.mediaType {
		return fmt.Errorf("%s gave %s, not %s", size, mediaType, r.mediaType)
	}
	length, _ := strconv.ParseInt(got.header.Get("Content-Length"), 10, 64)
	r.lastSize.Store(length)
	return err
}

func (r *rendering) measure(outcome result) measurement {
	if len(r.sizes) > 1 {
		return outcome.rateOf(1, " photos/s")
	}
	measured := outcome.rate()
	measured.detail = number(float64(r.lastSize.Load())) + " bytes"
	return measured
}
