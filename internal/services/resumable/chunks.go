package resumable

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"math"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library/objects"
	"filedock/internal/tools/mediatype"
	"filedock/models"
)

const (
	// maxPartSize is the most that a client has to send again after a crash of the server.
	maxPartSize = 32 << 20
	maxParts    = 100_000
)

// Chunk is the bytes of one request to a resumable upload.
type Chunk struct {
	Offset int64
	// Length is the announced size of Body, and UploadLength that of the whole
	// upload. Either may be UnknownLength.
	Length, UploadLength int64
	Body                 io.Reader
}

// Append stores a chunk as one or more parts, and makes the file if the upload is
// then complete. If the body breaks off, the bytes that arrived are kept.
func (s *Service) Append(ctx context.Context, caller access.Caller, id string, chunk Chunk) (*models.Resumable, error) {
	// A dropped connection cancels the request, but its bytes must still be stored.
	ctx = context.WithoutCancel(ctx)
	if chunk.UploadLength != UnknownLength {
		if err := s.checkSize(ctx, caller, id, chunk.UploadLength); err != nil {
			return nil, err
		}
	}
	r, err := s.becomeWriter(ctx, caller, id, chunk)
	if err != nil {
		return nil, err
	}
	source, err := s.limitChunk(ctx, caller, r, chunk)
	if err != nil {
		return nil, err
	}
	body := &tolerantReader{source: bufio.NewReader(source)}
	for !hasAllBytes(r) && body.hasMore() {
		if r, err = s.addPart(ctx, caller, r, body); err != nil {
			return nil, err
		}
	}
	if !hasAllBytes(r) {
		return r, body.failure
	}
	return s.Status(ctx, caller, id)
}

// becomeWriter makes this request the only one that may add parts. An earlier
// request that still hangs on a dead connection loses that right at once, so the
// client does not have to wait for a lock to time out.
func (s *Service) becomeWriter(ctx context.Context, caller access.Caller, id string, chunk Chunk) (r *models.Resumable, err error) {
	err = database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) (err error) {
		switch r, err = s.ownUpload(ctx, tx.Reader, caller, id); {
		case err != nil:
			return err
		case isFinal(r):
			return apierror.Forbidden.New("A final upload takes no chunks: its bytes are those of its partial uploads.")
		case chunk.Offset != r.Received:
			return apierror.Conflict.New("Upload-Offset is %d, but the upload has %d bytes. Ask with HEAD, and go on from there.", chunk.Offset, r.Received)
		}
		if err := s.declareLength(ctx, tx, r, chunk.UploadLength); err != nil {
			return err
		}
		if chunk.Length > missingBytes(r) {
			return pastLength(r)
		}
		r.Writer, r.ExpiresOn = rand.Text(), s.nextExpiry()
		return tx.SaveResumable(ctx, r)
	})
	return r, err
}

// missingBytes is the most that the length of an upload still allows.
func missingBytes(r *models.Resumable) int64 {
	if r.Length == UnknownLength {
		return math.MaxInt64 - r.Received
	}
	return r.Length - r.Received
}

func pastLength(r *models.Resumable) error {
	return apierror.ContentTooLarge.New("The body goes past the Upload-Length of %d bytes.", r.Length)
}

func tooManyParts() error {
	return apierror.ContentTooLarge.New("The upload has the limit of %d chunks. Start again with larger ones.", maxParts)
}

func (s *Service) addPart(ctx context.Context, caller access.Caller, r *models.Resumable, body *tolerantReader) (current *models.Resumable, err error) {
	if r.Parts >= maxParts {
		return nil, tooManyParts()
	}
	lease := s.objects.NewLease()
	defer lease.End(ctx)
	room := min(maxPartSize, missingBytes(r))
	part := &io.LimitedReader{R: body, N: room}
	ref := models.ObjectRef{Storage: r.Storage, Key: objects.UniqueKey(objects.PartPrefix+r.ID, "")}
	if err := lease.PutUnique(ctx, ref, part, mediatype.Generic); err != nil {
		return nil, err
	}
	size := room - part.N
	if r.Received+size == r.Length && body.hasMore() {
		return nil, pastLength(r)
	}
	err = lease.Commit(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
		if current, err = s.ownUpload(ctx, tx.Reader, caller, r.ID); err != nil {
			return err
		}
		if current.Writer != r.Writer {
			return apierror.Conflict.New("A later request has taken over this upload.")
		}
		// Only here can uploads side by side be kept from passing the quota together.
		if current.Length == UnknownLength {
			if err := s.checkQuota(ctx, tx.Reader, current, current.Received+size); err != nil {
				return err
			}
		}
		current.ExpiresOn = s.nextExpiry()
		if err := tx.AddResumablePart(ctx, current, ref, size); err != nil {
			return err
		}
		return lease.Keep(ctx, tx, ref)
	})
	return current, err
}

// tolerantReader reports a failure of its source as a normal end, so that storage
// keeps the bytes before it. The failure is kept for the answer.
type tolerantReader struct {
	source  *bufio.Reader
	ended   bool
	failure error
}

func (t *tolerantReader) Read(p []byte) (int, error) {
	if t.ended {
		return 0, io.EOF
	}
	n, err := t.source.Read(p)
	t.note(err)
	return n, nil
}

func (t *tolerantReader) hasMore() bool {
	if !t.ended {
		_, err := t.source.Peek(1)
		t.note(err)
	}
	return !t.ended
}

func (t *tolerantReader) note(err error) {
	t.ended = err != nil
	if err == nil || errors.Is(err, io.EOF) {
		return
	}
	if refused, ok := errors.AsType[refusedError](err); ok {
		t.failure = refused.error
		return
	}
	kind := apierror.InvalidPayload
	if errors.Is(err, apierror.RequestTimeout) {
		kind = apierror.RequestTimeout
	}
	t.failure = kind.New("The body broke off. What arrived is kept: ask with HEAD, and go on from there.").Because(err)
}
