package downloads

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/assets"
	"filedock/internal/imaging"
	"filedock/internal/library"
	"filedock/models"
	"filedock/storage"
)

// OpenVersion opens earlier contents of a file, or a variant of them. If the object
// is gone, the record is read again, since a move may have given it another.
func (s *Service) OpenVersion(ctx context.Context, caller access.Caller, id, versionID string, recipe *imaging.Recipe) (*assets.Asset, error) {
	var notFound models.ObjectRef
	for range maxRereads {
		version, err := s.library.Version(ctx, caller, id, versionID)
		if err != nil {
			return nil, err
		} else if version.Object() == notFound {
			return nil, s.missingFromStorage(ctx, id, notFound)
		}
		asset, err := s.versionAssets.Open(ctx, describeVersion(s.db, version), recipe)
		if !errors.Is(err, storage.ErrNotFound) {
			return asset, err
		}
		if !errors.Is(err, errOutdated) {
			notFound = version.Object()
		}
	}
	return nil, library.ChangedMeanwhile(id)
}
