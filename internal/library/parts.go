package library

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/models"
	"filedock/storage"
)

const (
	partFolder = "filedock-parts/"
	// maxPartSize is the most of one request that a crash can undo.
	maxPartSize = 32 << 20
	maxParts    = 100_000
)

// Chunk is the bytes of one request to a resumable upload.
type Chunk struct {
	Offset int64
	// Length is the announced size, or -1.
	Length int64
	Body   io.Reader
}

// ContinueResumable stores a chunk as parts, each an object with a row, so that
// any server can go on from there. What arrives before a break is kept.
func (l *Library) ContinueResumable(ctx context.Context, caller access.Caller, id string, chunk Chunk) (*models.Resumable, error) {
	r, err := l.takeTurn(ctx, caller, id, chunk)
	if err != nil {
		return nil, err
	}
	body := &untilBroken{source: bufio.NewReader(chunk.Body)}
	// A dropped connection cancels the request, but its bytes are still wanted.
	detached := context.WithoutCancel(ctx)
	for r.Received < r.Length && body.hasMore() {
		if r, err = l.addPart(detached, caller, r, body); err != nil {
			return nil, err
		}
	}
	if r.Received < r.Length {
		return r, body.failure
	}
	return l.Resumable(detached, caller, id)
}

// takeTurn makes this request the upload's writer. An earlier one that still
// hangs on a dead connection is thereby shut out, and needs no lock to run out.
func (l *Library) takeTurn(ctx context.Context, caller access.Caller, id string, chunk Chunk) (r *models.Resumable, err error) {
	err = l.write(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		switch r, err = ownResumable(ctx, tx.Reader, caller, id); {
		case err != nil:
			return err
		case chunk.Offset != r.Received:
			return apierror.Conflict.New("Upload-Offset is %d, but the upload has %d bytes. Ask with HEAD, and go on from there.", chunk.Offset, r.Received)
		case chunk.Length > r.Length-r.Received:
			return pastLength(r)
		}
		r.Writer, r.ExpiresOn = rand.Text(), l.resumableExpiry()
		return tx.SaveResumable(ctx, r)
	})
	return r, err
}

func pastLength(r *models.Resumable) error {
	return apierror.ContentTooLarge.New("The body goes past the Upload-Length of %d bytes.", r.Length)
}

func (l *Library) addPart(ctx context.Context, caller access.Caller, r *models.Resumable, body *untilBroken) (current *models.Resumable, err error) {
	if r.Parts >= maxParts {
		return nil, apierror.ContentTooLarge.New("The upload has the limit of %d chunks. Start again with larger ones.", maxParts)
	}
	c := l.newCustody()
	defer c.end(ctx)
	room := min(maxPartSize, r.Length-r.Received)
	part, ref := &io.LimitedReader{R: body, N: room}, models.ObjectRef{Storage: r.Storage, Key: partFolder + r.ID + "-" + randomSuffix()}
	if err := c.putFresh(ctx, ref, part, mediatype.Generic); err != nil {
		return nil, err
	}
	size := room - part.N
	if r.Received+size == r.Length && body.hasMore() {
		return nil, pastLength(r)
	}
	err = c.commit(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		if current, err = ownResumable(ctx, tx.Reader, caller, r.ID); err != nil {
			return err
		}
		if current.Writer != r.Writer {
			return apierror.Conflict.New("A later request has taken over this upload.")
		}
		current.ExpiresOn = l.resumableExpiry()
		return cmp.Or(tx.AddResumablePart(ctx, current, ref, size), c.adopt(ctx, tx, ref))
	})
	return current, err
}

func (c *custody) freeParts(ctx context.Context, tx *models.Tx, id string) error {
	refs, err := tx.DeleteResumableParts(ctx, id)
	if err != nil {
		return err
	}
	return c.loosen(ctx, tx, refs...)
}

// untilBroken ends cleanly where its source fails, and keeps the failure.
type untilBroken struct {
	source  *bufio.Reader
	ended   bool
	failure error
}

func (u *untilBroken) Read(p []byte) (int, error) {
	if u.ended {
		return 0, io.EOF
	}
	n, err := u.source.Read(p)
	u.note(err)
	return n, nil
}

func (u *untilBroken) hasMore() bool {
	if !u.ended {
		_, err := u.source.Peek(1)
		u.note(err)
	}
	return !u.ended
}

func (u *untilBroken) note(err error) {
	if u.ended = err != nil; u.ended && !errors.Is(err, io.EOF) {
		kind := apierror.InvalidPayload
		if errors.Is(err, apierror.RequestTimeout) {
			kind = apierror.RequestTimeout
		}
		u.failure = kind.New("The body broke off. What arrived is kept: ask with HEAD, and go on from there.").Because(err)
	}
}

// partsReader reads objects one after another, with one open at a time.
type partsReader struct {
	refs    []models.ObjectRef
	open    func(models.ObjectRef) (storage.Object, error)
	current storage.Object
}

func (p *partsReader) Read(buffer []byte) (n int, err error) {
	if p.current == nil {
		if len(p.refs) == 0 {
			return 0, io.EOF
		}
		if p.current, err = p.open(p.refs[0]); err != nil {
			return 0, err
		}
		p.refs = p.refs[1:]
	}
	if n, err = p.current.Read(buffer); err == io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
		p.close()
		return n, nil
	}
	return n, err
}

func (p *partsReader) close() {
	if p.current != nil {
		// Closing a reader loses nothing.
		_ = p.current.Close()
		p.current = nil
	}
}
