package resumable

import (
	"context"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/models"
)

// checkAhead is how many bytes a growingReader asks for at a time, so that it does
// not go to the database for every read.
const checkAhead = 1 << 20

// declareLength gives a deferred upload its length, if the chunk states one.
func (s *Service) declareLength(ctx context.Context, tx *models.Tx, r *models.Resumable, length int64) error {
	switch {
	case length == UnknownLength || length == r.Length:
		return nil
	case r.Length != UnknownLength:
		return apierror.InvalidPayload.New("Upload-Length is %d already, and cannot be changed.", r.Length)
	case length < r.Received:
		return apierror.InvalidPayload.New("Upload-Length is %d, but the upload has %d bytes already.", length, r.Received)
	}
	if err := s.checkQuota(ctx, tx.Reader, r, length); err != nil {
		return err
	}
	r.Length = length
	return nil
}

// limitChunk returns the body of a chunk, held to the size limits and the quota.
// An upload with a length was checked when it got that length.
func (s *Service) limitChunk(ctx context.Context, caller access.Caller, r *models.Resumable, chunk Chunk) (io.Reader, error) {
	check := func(size int64) error { return s.checkSize(ctx, caller, r.ID, size) }
	switch {
	case r.Length != UnknownLength:
		return chunk.Body, nil
	case chunk.Length != UnknownLength:
		return chunk.Body, check(r.Received + chunk.Length)
	}
	return &growingReader{source: chunk.Body, check: check, size: r.Received}, nil
}

// growingReader checks the size of an upload as a body of unknown length adds to it.
type growingReader struct {
	source io.Reader
	check  func(size int64) error
	// allowed is the largest size that has passed the check.
	size, allowed int64
}

// refusedError tells a failed check from a body that broke off.
type refusedError struct{ error }

func (g *growingReader) Read(p []byte) (int, error) {
	n, err := g.source.Read(p)
	g.size += int64(n)
	if g.size <= g.allowed {
		return n, err
	}
	if g.check(g.size+checkAhead) == nil {
		g.allowed = g.size + checkAhead
	} else if refusal := g.check(g.size); refusal != nil {
		return 0, refusedError{refusal}
	}
	return n, err
}
