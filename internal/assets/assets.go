// Package assets serves originals, variants and zips from a [Source], which is a
// small description of stored bytes. It imports no database code and decides no
// access: whoever describes a source has done both.
package assets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"log/slog"
	"slices"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/locations"
	"filedock/internal/tools/flight"
	"filedock/internal/tools/mediatype"
	"filedock/storage"
)

// Source describes a file's contents.
type Source struct {
	// ID is the file's. Variants are stored under it.
	ID string
	// Location and Key say where the bytes are.
	Location, Key string
	Filename      string
	Type, Charset string
	// Version is the same for two sources only if their bytes are. It becomes the
	// ETag. It is "" if it is not known.
	Version string
	// Revision, if set, is the one that the object must have. It is for storage in
	// which another program overwrites objects.
	Revision string
	// Confirm, if set, is called once the object is open and before it is read. It fails
	// with [storage.ErrNotFound] if the key may have passed to other bytes by then.
	Confirm  func(context.Context) error
	Modified time.Time
	// MayHaveBeenReplaced is set unless these are known to be the file's first
	// contents. Dates in HTTP count whole seconds, so they cannot tell two versions apart.
	MayHaveBeenReplaced bool
	// FocalPoint, if set, is the point that a crop keeps in view.
	FocalPoint *image.Point
}

// Asset is bytes that are open for reading, and their description. Whoever gets
// one closes Object, or passes the Asset to [Send].
type Asset struct {
	Object              storage.Object
	Filename            string
	Type, Charset       string
	Version             string
	Modified            time.Time
	MayHaveBeenReplaced bool
}

// Service opens sources and renders their variants. It is safe for concurrent use.
//
// If a source's object does not exist, its methods return an error that wraps
// [storage.ErrNotFound]. The description is then probably out of date.
type Service struct {
	locations locations.Set
	images    *workers.Pool
	variants  VariantStore
	log       *slog.Logger
	renders   flight.Group[rendered]
}

// New returns a Service that keeps what it renders in variants.
func New(locations locations.Set, images *workers.Pool, variants VariantStore, log *slog.Logger) *Service {
	return &Service{locations: locations, images: images, variants: variants, log: log}
}

// Open opens the source or, if there is a recipe and the source is a picture or the
// recipe asks for a preview, that variant of it.
func (s *Service) Open(ctx context.Context, source Source, recipe *imaging.Recipe) (*Asset, error) {
	if recipe != nil && recipe.Preview != nil && imaging.KindOf(source.Type) == "" {
		return nil, apierror.IllegalTransformation.New("Files of type %.80q have no preview. The field has_preview says which files do.", source.Type)
	}
	if recipe != nil && (recipe.Preview != nil || imaging.CanTransform(source.Type)) {
		return s.openVariant(ctx, source, *recipe)
	}
	object, err := s.openObject(ctx, source)
	if err != nil {
		return nil, err
	}
	return source.asset(object), nil
}

// openObject treats an object as gone if another has taken its key, so that no bytes
// are sent or rendered but those that the source describes.
func (s *Service) openObject(ctx context.Context, source Source) (storage.Object, error) {
	object, err := s.locations.Open(ctx, source.Location, source.Key)
	if err != nil {
		return nil, err
	}
	if source.Revision != "" && locations.Revision(object) != source.Revision {
		err = fmt.Errorf("%s has been overwritten: %w", source.Key, storage.ErrNotFound)
	} else if source.Confirm != nil {
		err = source.Confirm(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, object.Close())
	}
	return object, nil
}

// Render transforms the source, and stores nothing.
func (s *Service) Render(ctx context.Context, source Source, recipe *imaging.Recipe) (imaging.Picture, error) {
	return s.images.Render(ctx, s.workerFile(source), recipe)
}

// CanPreview reports whether this machine has what a preview of the source needs.
func (s *Service) CanPreview(ctx context.Context, source Source) (bool, error) {
	capabilities, err := s.images.Capabilities(ctx)
	return slices.Contains(capabilities.Previews, s.workerFile(source).Kind), err
}

// Placeholder returns the source's ThumbHash, in base64.
func (s *Service) Placeholder(ctx context.Context, source Source) (string, error) {
	return s.images.ThumbHash(ctx, s.workerFile(source))
}

func (s *Service) workerFile(source Source) workers.File {
	file := workers.File{
		Identity: strings.Join([]string{source.Location, source.Key, source.Version}, "\x00"),
		// A picture can be stored under any type, and still gets a placeholder.
		Kind: cmp.Or(imaging.KindOf(source.Type), imaging.KindPicture),
		Open: func(ctx context.Context) (storage.Object, error) {
			return s.openObject(ctx, source)
		},
	}
	// Without a version, a master could outlive the bytes that it was decoded from.
	if source.Version != "" {
		file.ID = source.ID
	}
	return file
}

func (s Source) asset(object storage.Object) *Asset {
	return &Asset{
		Object: object, Filename: s.Filename, Type: cmp.Or(s.Type, mediatype.Generic), Charset: s.Charset,
		Version: s.Version, Modified: s.Modified, MayHaveBeenReplaced: s.MayHaveBeenReplaced,
	}
}
