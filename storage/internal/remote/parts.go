package remote

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"filedock/storage"
)

// DefaultPartSize takes objects of up to 156 GiB in S3's 10,000 parts.
const DefaultPartSize = 16 << 20

// firstBuffer spares a small object the memory of a whole part.
const firstBuffer = 256 << 10

// Parts cuts a body of unknown length into parts of one size, which R2 insists
// on. It holds two of them at most.
type Parts struct {
	body    io.Reader
	size    int
	current []byte
	ended   bool
}

// NewParts reads the first part.
func NewParts(ctx context.Context, body io.Reader, size int) (*Parts, error) {
	p := &Parts{body: body, size: cmp.Or(size, DefaultPartSize)}
	return p, p.readInto(ctx, nil)
}

// Whole returns the body if it is shorter than one part.
func (p *Parts) Whole() ([]byte, bool) { return p.current, p.ended }

// Each sends the parts, numbered from 1, and reads the next while one is sent.
// send is not running when it returns.
func (p *Parts) Each(ctx context.Context, maxParts int, send func(number int, data []byte) error) error {
	var spare []byte
	for number := 1; len(p.current) > 0; number++ {
		if number > maxParts {
			return fmt.Errorf("%w: %d parts of %d bytes", storage.ErrTooLarge, maxParts, p.size)
		}
		data, sent := p.current, make(chan error, 1)
		go func() { sent <- send(number, data) }()
		readErr := p.readInto(ctx, spare)
		// Wait for send even if the read failed.
		sendErr := <-sent
		if readErr != nil {
			return readErr
		}
		if sendErr != nil {
			return sendErr
		}
		spare = data
	}
	return nil
}

func (p *Parts) readInto(ctx context.Context, buffer []byte) error {
	for p.current = buffer[:0]; !p.ended && len(p.current) < p.size && ctx.Err() == nil; {
		filled := len(p.current)
		if filled == cap(p.current) {
			p.current = slices.Grow(p.current, min(max(firstBuffer, 3*filled), p.size-filled))
		}
		n, err := p.body.Read(p.current[filled:min(cap(p.current), p.size)])
		p.current = p.current[:filled+n]
		p.ended = err == io.EOF
		if err != nil && !p.ended {
			return err
		}
	}
	return ctx.Err()
}
