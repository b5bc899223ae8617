package downloads

import (
	"context"
	"errors"
	"time"

	"filedock/internal/access"
	"filedock/internal/assets"
	"filedock/internal/imaging"
	"filedock/models"
	"filedock/storage"
)

// OpenVersion opens earlier contents of a file, or a variant of them. If the object
// is gone, the record is read again, since a move may have given it another.
func (s *Service) OpenVersion(ctx context.Context, caller access.Caller, id, versionID string, recipe *imaging.Recipe) (*assets.Asset, error) {
	for tried := (models.ObjectRef{}); ; {
		version, err := s.library.Version(ctx, caller, id, versionID)
		if err != nil {
			return nil, err
		} else if version.Object() == tried {
			return nil, s.missingFromStorage(ctx, id, tried)
		}
		asset, err := s.versionAssets.Open(ctx, assets.Source{
			ID: id, Location: version.Storage, Key: version.Key, Filename: version.FilenameDownload, Type: version.Type.V, Charset: version.Charset.V,
			Version: version.SHA256, Modified: time.UnixMilli(version.ReplacedOn),
		}, recipe)
		if !errors.Is(err, storage.ErrNotFound) {
			return asset, err
		}
		tried = version.Object()
	}
}
