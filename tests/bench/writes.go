package main

import (
	"context"
	"slices"
)

// uploads is work that stores one file over and over.
type uploads struct {
	load
	upload func() request
	// megabytes, if not 0, is the size of one file. The rate is then in MB/s.
	megabytes float64
	// removesEachRound is for files that would fill the disk, or whose placeholders
	// would be made during another server's turn.
	removesEachRound bool
}

func smallUploads(o options) uploads { return uploads{load: light(o), upload: uploadSmall} }

func photoUploads(o options) uploads {
	return uploads{load: heavy(o), upload: uploadPhoto, removesEachRound: true}
}

func largeUploads(o options) uploads {
	return uploads{
		load: load{connections: 1, duration: o.roundTime()}, megabytes: float64(o.largeMiB<<20) / 1e6, removesEachRound: true,
		upload: func() request {
			return withFile("POST /files", "large.bin", "application/x-binary", slices.Repeat([][]byte{randomBytes(1 << 20)}, o.largeMiB)...)
		},
	}
}

func (u uploads) begin(ctx context.Context, s *server, files *createdFiles) (trial, error) {
	upload := u.upload()
	u.send = func(c *connection, _ int) error { return files.add(c, upload) }
	round := func(ctx context.Context) result {
		if u.removesEachRound {
			defer files.remove(ctx, s)
		}
		return u.run(ctx, s)
	}
	if u.megabytes > 0 {
		return trial{round, func(r result) measurement { return r.rateOf(u.megabytes, " MB/s") }}, nil
	}
	// The first round only warms up.
	return trial{round, result.rate}, round(ctx).failure
}

// deletion is work that deletes files one at a time.
type deletion struct {
	load
	files int
}

func deletes(o options) deletion {
	const perRound = 200
	return deletion{load{connections: 1, duration: o.roundTime(), count: perRound}, perRound * o.rounds}
}

func (d deletion) begin(ctx context.Context, s *server, files *createdFiles) (trial, error) {
	d.send = func(c *connection, _ int) error {
		id := files.ids[0]
		files.ids = files.ids[1:]
		_, err := c.do(request{line: "DELETE /files/" + id})
		return err
	}
	err := repeat(ctx, s, d.files, func(c *connection, _ int) error { return files.add(c, uploadSmall()) })
	return trial{d.inRounds(s), result.rate}, err
}
