package downloads

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/assets"
	"filedock/internal/database/rowcache"
	"filedock/internal/library"
	"filedock/internal/library/thumbnails"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// OpenDerived opens a derived file. If it is a thumbnail that nobody has asked for
// yet, it is rendered and saved first.
func (s *Service) OpenDerived(ctx context.Context, caller access.Caller, id, key string) (Download, error) {
	// notFound is the object that the previous round did not find. A replace or a
	// delete may have removed it, so it is missing only if the record still names it.
	var notFound models.ObjectRef
	for range maxRereads {
		file, err := s.completeFile(ctx, caller, id)
		if err != nil {
			return Download{}, err
		}
		source := Describe(s.db, file)
		entry, isStored := models.ParseDerived(file.Derived.V)[key]
		_, isOffered := thumbnails.Offered(file.Type.V)[key]
		if isStored {
			source.Location, source.Key = entry.Storage, entry.Key
			source.Filename, source.Type, source.Charset, source.Version = entry.Name, entry.Type, "", entry.SHA256
		} else if !isOffered {
			return Download{}, apierror.Forbidden.New("The file %s has no derived file %.80q.", id, key)
		}
		needed := models.ObjectRef{Storage: source.Location, Key: source.Key}
		if needed == notFound {
			return Download{}, s.missingFromStorage(ctx, id, needed)
		}
		var asset *assets.Asset
		if isStored {
			asset, err = s.assets.Open(ctx, source, nil)
		}
		// A thumbnail that has been cut short in storage can be made again.
		if asset != nil && asset.Object.Size() != entry.Size && isOffered {
			isStored, err = false, asset.Object.Close()
		}
		if !isStored && err == nil {
			err = s.renderThumbnail(ctx, file, key)
		}
		switch {
		case errors.Is(err, errOutdated):
		case errors.Is(err, storage.ErrNotFound):
			notFound = needed
		case err != nil || isStored:
			return Download{asset, id, file.Public}, err
		}
	}
	return Download{}, library.ChangedMeanwhile(id)
}

// completeFile returns the whole record of a file whose derived files the caller may read.
func (s *Service) completeFile(ctx context.Context, caller access.Caller, id string) (*models.File, error) {
	// The record is read first, so that the check cannot be of an earlier file with its id.
	// For the same reason, the check takes no row that was cached before that read.
	file, err := s.db.File(ctx, id)
	if _, refusal := s.readableFile(rowcache.ForRequest(ctx), caller, id); refusal != nil {
		return nil, refusal
	}
	if err != nil {
		return nil, access.OrNoSuchItem(err, query.Files, id)
	}
	if !file.Complete {
		return nil, apierror.Forbidden.New("The file %s is not complete, so its derived files cannot be read yet.", id)
	}
	return file, nil
}

func (s *Service) renderThumbnail(ctx context.Context, file *models.File, key string) error {
	_, err := s.thumbnailRenders.Do(ctx, file.ID+key+"/"+file.Storage+"/"+file.FilenameDisk.V, func(ctx context.Context) (struct{}, error) {
		picture, err := s.assets.Render(ctx, Describe(s.db, file), thumbnails.Recipe(key, file.Type.V))
		if err != nil {
			return struct{}{}, err
		}
		entry := thumbnails.Offered(file.Type.V)[key]
		entry.Size, entry.SHA256 = int64(len(picture.Data)), assets.Checksum(picture.Data)
		return struct{}{}, s.library.SaveThumbnail(ctx, file, key, entry, picture.Data)
	})
	return err
}
