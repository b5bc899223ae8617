package resumable

import (
	"context"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/objects"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/storage"
)

// Status returns the state of an upload. If all of its bytes have arrived but its
// file does not exist yet, as after a crash, it makes the file first: a client
// that is told that everything has arrived sends nothing more.
func (s *Service) Status(ctx context.Context, caller access.Caller, id string) (*models.Resumable, error) {
	r, err := s.ownUpload(ctx, s.db.Reader, caller, id)
	if err != nil || r.Finished || r.Received < r.Length {
		return r, err
	}
	// Joining a large file can take longer than the client waits. It is not
	// cancelled, so that the client's next request finds it further along.
	return s.finishing.Do(context.WithoutCancel(ctx), id, func(ctx context.Context) (*models.Resumable, error) {
		finishErr := s.finish(ctx, caller, r)
		current, err := s.ownUpload(ctx, s.db.Reader, caller, id)
		switch {
		case err == nil && current.Finished: // perhaps by another server
			return current, nil
		case isPermanent(finishErr):
			return nil, errors.Join(finishErr, s.remove(ctx, []string{id}, always))
		case finishErr != nil:
			return nil, finishErr
		}
		return nil, err
	})
}

// isPermanent reports whether the same bytes would be refused again. That is not
// so after an outage, a full quota, or a key in use.
func isPermanent(err error) bool {
	failure, isAPIError := errors.AsType[*apierror.Error](err)
	return isAPIError && failure.Kind.Status < apierror.Internal.Status && failure.Kind != apierror.Conflict && !errors.Is(err, objects.ErrKeyInUse)
}

// finish sends the parts through the library. They are discarded in the
// transaction that records the file, so they can become only one file.
func (s *Service) finish(ctx context.Context, caller access.Caller, r *models.Resumable) error {
	fields, err := payload.FromTus(r.Metadata)
	if err != nil {
		return err
	}
	parts := &partsReader{open: func(ref models.ObjectRef) (storage.Object, error) { return s.locations.Open(ctx, ref.Storage, ref.Key) }}
	if parts.refs, err = s.db.ResumableParts(ctx, r.ID); err != nil {
		return err
	}
	defer parts.close()
	upload := asUpload(r, fields)
	upload.Body = parts
	upload.OnCommit = func(ctx context.Context, commit library.Commit) error {
		current, err := s.ownUpload(ctx, commit.Tx.Reader, caller, r.ID)
		if err != nil {
			return err
		}
		if current.Finished || commit.Size != r.Length {
			return apierror.Conflict.New("The upload's parts changed while they were being joined.")
		}
		if err := discardParts(ctx, commit.Tx, commit.Lease, r.ID); err != nil {
			return err
		}
		current.Finished, current.ExpiresOn = true, s.nextExpiry()
		return commit.Tx.SaveResumable(ctx, current)
	}
	_, err = s.library.Ingest(ctx, caller, upload)
	return err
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
