// Package downloads looks up the files that a caller may download, and describes
// them to package assets, which serves them. It also keeps the standalone server's
// variants. It changes no file, except that it has the library save a thumbnail.
package downloads

import (
	"context"
	"errors"
	"log/slog"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/assets"
	"filedock/internal/database"
	"filedock/internal/imaging"
	"filedock/internal/library"
	"filedock/internal/tools/flight"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// maxRereads bounds how often a download starts again because the file was replaced.
const maxRereads = 10

// Options holds what a Service depends on.
type Options struct {
	DB      *models.DB
	Queries *database.Queries
	Assets  *assets.Service
	// VersionAssets serves earlier versions, whose variants are not stored.
	VersionAssets *assets.Service
	// Library saves thumbnails.
	Library *library.Library
	// MaxArchiveEntries is ASSETS_ARCHIVE_MAX_ENTRIES.
	MaxArchiveEntries int
	Log               *slog.Logger
}

// Service is safe for concurrent use.
type Service struct {
	db                *models.DB
	queries           *database.Queries
	assets            *assets.Service
	versionAssets     *assets.Service
	library           *library.Library
	maxArchiveEntries int
	log               *slog.Logger
	thumbnailRenders  flight.Group[struct{}]
}

// New returns a Service.
func New(o Options) *Service {
	return &Service{
		db: o.DB, queries: o.Queries, assets: o.Assets, versionAssets: o.VersionAssets, library: o.Library, maxArchiveEntries: o.MaxArchiveEntries, log: o.Log,
	}
}

// Download is an open asset that the caller may read.
type Download struct {
	Asset  *assets.Asset
	FileID string
	// IsPublic is set if the file has "public": true.
	IsPublic bool
}

// Open opens the contents of a file or, given a recipe and a picture, that variant of
// them. A replace or a move can remove the object after the record is read, so if it is
// gone the record is read again. The error wraps [models.ErrNotFound] if the file is
// deleted, has no contents yet, or is not among those that the caller's rule allows.
func (s *Service) Open(ctx context.Context, caller access.Caller, id string, recipe *imaging.Recipe) (Download, error) {
	var tried *models.File
	for range maxRereads {
		file, err := s.readableFile(ctx, caller, id)
		if err != nil {
			return Download{}, err
		}
		if !file.FilenameDisk.Valid || tried != nil && library.SameContents(file, tried) {
			return Download{}, s.noContents(ctx, file)
		}
		asset, err := s.assets.Open(ctx, Describe(s.db, file), recipe)
		if !errors.Is(err, storage.ErrNotFound) {
			return Download{asset, id, file.Public}, err
		}
		if !errors.Is(err, errOutdated) {
			tried = file
		}
	}
	return Download{}, library.ChangedMeanwhile(id)
}

// readableFile returns a file whose contents the caller may read, with only the
// fields that a download needs.
func (s *Service) readableFile(ctx context.Context, caller access.Caller, id string) (*models.File, error) {
	file, err := s.db.FileForServing(ctx, id)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return nil, err
	}
	if err == nil && (file.Public || caller.HoldsContents(id)) {
		return file, nil
	}
	if refusal := caller.Permit(ctx, s.db.Reader, access.Read, query.Files, id); refusal != nil {
		return nil, refusal
	}
	return file, access.OrNoSuchItem(err, query.Files, id)
}

// RoleAllows reports whether the caller's role lets them read a file, whether or not
// the file is public.
func (s *Service) RoleAllows(ctx context.Context, caller access.Caller, id string) (bool, error) {
	err := caller.Permit(ctx, s.db.Reader, access.Read, query.Files, id)
	if errors.Is(err, apierror.Forbidden) {
		return false, nil
	}
	return err == nil, err
}

func (s *Service) noContents(ctx context.Context, file *models.File) error {
	if !file.SHA256.Valid {
		return apierror.Forbidden.New("The file %s has no contents yet.", file.ID).Because(models.ErrNotFound)
	}
	ref, _ := file.Object()
	return s.missingFromStorage(ctx, file.ID, ref)
}

func (s *Service) missingFromStorage(ctx context.Context, id string, ref models.ObjectRef) error {
	s.log.ErrorContext(ctx, "object missing from storage", "file", id, "storage", ref.Storage, "key", ref.Key)
	return apierror.Forbidden.New("The contents of the file %s are missing from storage.", id)
}

// FileWithShortCode returns the id of the public file with this code.
func (s *Service) FileWithShortCode(ctx context.Context, code string) (string, error) {
	file, err := s.db.FileByShortCode(ctx, code)
	if errors.Is(err, models.ErrNotFound) {
		return "", apierror.Forbidden.New("This link leads to no file, or the file is no longer public.")
	} else if err != nil {
		return "", err
	}
	return file.ID, nil
}
