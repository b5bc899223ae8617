package resumable

import (
	"context"
	"errors"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library/payload"
	"filedock/models"
)

// maxPartials limits the partial uploads that a final one names.
const maxPartials = 1000

// IsPartial reports whether an Upload-Concat header marks a partial upload, which
// only holds bytes for a final one.
func IsPartial(concat string) bool { return strings.EqualFold(concat, "partial") }

func isFinal(r *models.Resumable) bool { return r.Concat != "" && !IsPartial(r.Concat) }

// Concatenate makes one file of the partial uploads with these ids, and returns the
// final upload, whose length is the sum of theirs.
//
// The final upload is saved only in the transaction that records the file, so a
// failure or a crash leaves the partial uploads as they were. Its id follows from
// theirs, so a repeated request finds it and gets the same file.
func (s *Service) Concatenate(ctx context.Context, caller access.Caller, partials []string, creation Creation) (*models.Resumable, error) {
	if len(partials) > maxPartials {
		return nil, apierror.InvalidPayload.New("Upload-Concat names more than the limit of %d partial uploads.", maxPartials)
	}
	fields, err := payload.FromTus(creation.Metadata)
	if err != nil {
		return nil, err
	}
	// As in Status, joining goes on if the client leaves.
	ctx = context.WithoutCancel(ctx)
	id := uuid.NewSHA1(uuid.NameSpaceURL, []byte(strings.Join(partials, " "))).String()
	joinErr := s.joinPartials(ctx, caller, id, partials, creation)
	// Whatever became of this attempt, an earlier one or another server may have succeeded.
	final, err := s.ownUpload(ctx, s.db.Reader, caller, id)
	switch {
	case errors.Is(err, apierror.NotFound) && joinErr != nil:
		return nil, joinErr
	case err == nil && fields.ID != "" && fields.ID != final.File:
		return nil, apierror.InvalidPayload.New("These partial uploads have become the file %s already. Send the bytes again for another file.", final.File)
	}
	return final, err
}

func (s *Service) joinPartials(ctx context.Context, caller access.Caller, id string, partials []string, creation Creation) (err error) {
	if creation.Length, err = s.extendPartials(ctx, caller, partials); err != nil {
		return err
	}
	_, err = s.finishing.Do(ctx, id, func(ctx context.Context) (*models.Resumable, error) {
		final, err := s.prepare(ctx, caller, id, creation)
		if err != nil {
			return nil, err
		}
		final.Received = final.Length
		return final, s.finish(ctx, caller, final, partials)
	})
	return err
}

// extendPartials checks that the uploads can be joined, puts off their expiry so
// that they are not removed meanwhile, and returns their total length.
func (s *Service) extendPartials(ctx context.Context, caller access.Caller, ids []string) (length int64, err error) {
	err = database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		length = 0
		parts := 0
		for _, id := range ids {
			r, err := s.ownUpload(ctx, tx.Reader, caller, id)
			if err != nil {
				return err
			}
			if err := checkJoinable(r); err != nil {
				return err
			}
			if length, parts = length+r.Length, parts+r.Parts; parts > maxParts {
				return tooManyParts()
			}
			r.ExpiresOn = s.nextExpiry()
			if err := tx.SaveResumable(ctx, r); err != nil {
				return err
			}
		}
		return nil
	})
	return length, err
}

func checkJoinable(r *models.Resumable) error {
	switch {
	case !IsPartial(r.Concat):
		return apierror.InvalidPayload.New(`The upload %s was not created with "Upload-Concat: partial".`, r.ID)
	case r.Finished:
		return apierror.InvalidPayload.New("The partial upload %s has become part of a file already. Send its bytes again.", r.ID)
	case !hasAllBytes(r):
		return apierror.InvalidPayload.New("The partial upload %s is not complete. Finish it first.", r.ID)
	}
	return nil
}
