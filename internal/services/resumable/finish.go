package resumable

import (
	"context"
	"errors"
	"io"
	"slices"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/storage"
)

// Status returns the state of an upload. If all of its bytes have arrived but its
// file does not exist yet, as after a crash, it makes the file first: a client
// that is told that everything has arrived sends nothing more.
func (s *Service) Status(ctx context.Context, caller access.Caller, id string) (*models.Resumable, error) {
	r, err := s.ownUpload(ctx, s.db.Reader, caller, id)
	if err != nil || r.Finished || !hasAllBytes(r) || IsPartial(r.Concat) {
		return r, err
	}
	// Joining a large file can take longer than the client waits. It is not
	// cancelled, so that the client's next request finds it further along.
	return s.finishing.Do(context.WithoutCancel(ctx), id, func(ctx context.Context) (*models.Resumable, error) {
		finishErr := s.finish(ctx, caller, r, []string{id})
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

// isPermanent reports whether the bytes themselves were refused, for their size or
// type. Any other cause can pass or be put right, such as an outage, a full quota,
// a permission or a deleted folder.
func isPermanent(err error) bool {
	failure, isAPIError := errors.AsType[*apierror.Error](err)
	return isAPIError && (failure.Kind == apierror.ContentTooLarge || failure.Kind == apierror.InvalidPayload && failure.Field == "type")
}

// finish makes the file of r. sources are the ids of the uploads that hold its
// parts: r itself, or its partial uploads. The parts are discarded in the
// transaction that records the file, so they can become only one file.
func (s *Service) finish(ctx context.Context, caller access.Caller, r *models.Resumable, sources []string) error {
	fields, err := payload.FromTus(r.Metadata)
	if err != nil {
		return err
	}
	parts := &partsReader{open: func(ref models.ObjectRef) (storage.Object, error) { return s.locations.Open(ctx, ref.Storage, ref.Key) }}
	defer parts.close()
	for _, id := range sources {
		refs, err := s.db.ResumableParts(ctx, id)
		if err != nil {
			return err
		}
		parts.refs = append(parts.refs, refs...)
	}
	upload := asUpload(r, fields)
	upload.Body = parts
	upload.OnCommit = func(ctx context.Context, commit library.Commit) error {
		if commit.Size != r.Length {
			return partsChanged()
		}
		finished := *r
		finished.Finished, finished.ExpiresOn = true, s.nextExpiry()
		// A final upload may name a partial one more than once.
		for _, id := range slices.Compact(slices.Sorted(slices.Values(sources))) {
			if err := finishSource(ctx, commit, id, finished.ExpiresOn); err != nil {
				return err
			}
		}
		if isFinal(r) {
			return commit.Tx.SaveResumable(ctx, &finished)
		}
		return nil
	}
	_, err = s.library.Ingest(ctx, caller, upload)
	return err
}

// finishSource discards an upload's parts. Its record stays until it expires, to
// tell a client that lost the answer that there is nothing left to send.
func finishSource(ctx context.Context, commit library.Commit, id string, expiresOn int64) error {
	source, err := commit.Tx.Resumable(ctx, id)
	if errors.Is(err, models.ErrNotFound) {
		return noSuchUpload(id)
	} else if err != nil {
		return err
	}
	if source.Finished {
		return partsChanged()
	}
	if err := discardParts(ctx, commit.Tx, commit.Lease, id); err != nil {
		return err
	}
	source.Finished, source.ExpiresOn = true, expiresOn
	return commit.Tx.SaveResumable(ctx, source)
}

func partsChanged() error {
	return apierror.Conflict.New("The upload's parts changed while they were being joined.")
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
