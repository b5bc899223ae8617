package remote

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"filedock/storage"
)

// DefaultPartSize allows objects of up to 156 GiB within S3's limit of 10,000 parts.
const DefaultPartSize = 16 << 20

// initialBufferSize is small, so that a small object does not allocate a whole part.
const initialBufferSize = 256 << 10

// Parts splits a body of unknown length into parts. All but the last have the same
// size, as Cloudflare R2 requires. At most two parts are in memory at once.
type Parts struct {
	body    io.Reader
	size    int
	current []byte
	read    int64
	ended   bool
}

// NewParts reads the first part.
func NewParts(ctx context.Context, body io.Reader, size int) (*Parts, error) {
	p := &Parts{body: body, size: cmp.Or(size, DefaultPartSize)}
	return p, p.readInto(ctx, nil)
}

// MaxSize returns the length of the longest body that fits in maxParts parts.
func MaxSize(partSize, maxParts int) int64 {
	return int64(cmp.Or(partSize, DefaultPartSize)) * int64(maxParts)
}

// Size returns how many bytes of the body have been read.
func (p *Parts) Size() int64 { return p.read }

// Whole returns the entire body and true if the body is shorter than one part.
func (p *Parts) Whole() ([]byte, bool) { return p.current, p.ended }

// Each calls send for each part, numbered from 1, and reads the next part while
// send runs. It never returns while a call to send is still running.
func (p *Parts) Each(ctx context.Context, maxParts int, send func(number int, data []byte) error) error {
	var reusable []byte
	for number := 1; len(p.current) > 0; number++ {
		if number > maxParts {
			return fmt.Errorf("%w: %d parts of %d bytes", storage.ErrTooLarge, maxParts, p.size)
		}
		data, sent := p.current, make(chan error, 1)
		go func() { sent <- send(number, data) }()
		readErr := p.readInto(ctx, reusable)
		// Wait for send even if the read failed.
		sendErr := <-sent
		if readErr != nil {
			return readErr
		}
		if sendErr != nil {
			return sendErr
		}
		reusable = data
	}
	return nil
}

func (p *Parts) readInto(ctx context.Context, buffer []byte) error {
	for p.current = buffer[:0]; !p.ended && len(p.current) < p.size && ctx.Err() == nil; {
		filled := len(p.current)
		if filled == cap(p.current) {
			p.current = slices.Grow(p.current, min(max(initialBufferSize, 3*filled), p.size-filled))
		}
		n, err := p.body.Read(p.current[filled:min(cap(p.current), p.size)])
		p.current = p.current[:filled+n]
		p.read += int64(n)
		p.ended = err == io.EOF
		if err != nil && !p.ended {
			return err
		}
	}
	return ctx.Err()
}
