package library

import (
	"context"

	"filedock/internal/apierror"
	"filedock/models"
)

// maxRelocations bounds how often a commit follows a file that keeps being moved.
const maxRelocations = 3

// movedError says that a file was moved to another location while its replacement
// streamed to the old one. Committing that object would undo the move.
type movedError struct {
	upload   *staged
	location string
}

func (e *movedError) Error() string { return "the file has moved to " + e.location }

// checkNotMoved fails with a movedError unless the upload is in the file's
// location, or the client chose a location for it.
func (s *staged) checkNotMoved(current *models.File) error {
	if s.changed.Has("storage") || s.object.Storage == current.Storage {
		return nil
	}
	return apierror.Conflict.New("The file %s was moved to another location during this upload. Send it again.", s.id).
		Because(&movedError{s, current.Storage})
}

// relocate copies a staged object to another location. The lease still holds the
// first copy, and so removes it.
func (b *Batch) relocate(ctx context.Context, s *staged, location string) (err error) {
	s.object, err = b.library.copyToUniqueKey(ctx, b.lease, s.object, location, s.id, s.contents.mediaType)
	return err
}
