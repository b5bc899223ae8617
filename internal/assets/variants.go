package assets

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"path"
	"strings"

	"filedock/internal/imaging"
	"filedock/internal/tools/mediatype"
	"filedock/storage"
)

// MaxVariantBytes is the most space that a store gives to one file's variants. The
// largest make room first, so that a few huge ones do not push out every thumbnail.
const MaxVariantBytes = 64 << 20

// Variant describes a rendered transformation.
type Variant struct {
	// Name is a digest of the source's version, the recipe and the engine.
	Name   string
	Type   string
	SHA256 string
}

// VariantStore is a cache of rendered variants. It may drop any of them at any time.
type VariantStore interface {
	// Open returns a nil object, and no error, if it does not have the variant.
	Open(ctx context.Context, source Source, name string) (Variant, storage.Object, error)
	// Save stores a variant, in place of any with the same name. It has at most
	// [MaxVariantBytes].
	Save(ctx context.Context, source Source, variant Variant, data []byte) error
}

// rendered is a variant that is still in memory.
type rendered struct {
	variant Variant
	data    []byte
}

// openVariant opens the stored variant, or renders it. Requests that ask for the
// same variant at the same time share one render.
func (s *Service) openVariant(ctx context.Context, source Source, recipe imaging.Recipe) (*Asset, error) {
	if source.FocalPoint != nil {
		recipe.UseFocus(*source.FocalPoint)
	}
	recipe.UseKind(imaging.KindOf(source.Type))
	capabilities, err := s.images.Capabilities(ctx)
	if err != nil {
		return nil, err
	}
	name := recipe.Key(capabilities.Engine, cmp.Or(source.Version, source.Key))
	for {
		if variant, object, err := s.variants.Open(ctx, source, name); err != nil {
			return nil, err
		} else if object != nil {
			return source.variantAsset(variant, object), nil
		}
		// The place is part of the key, so that "not found" is true for all who share it.
		flightKey := strings.Join([]string{source.ID, name, source.Location, source.Key}, "\x00")
		made, err := s.renders.Do(ctx, flightKey, func(ctx context.Context) (rendered, error) {
			return s.renderUnlessStored(ctx, source, &recipe, name)
		})
		if err != nil {
			return nil, err
		}
		if made.data != nil {
			return source.variantAsset(made.variant, inMemory{bytes.NewReader(made.data)}), nil
		}
	}
}

// renderUnlessStored returns no data if another request's render has stored the
// variant since this request looked for it.
func (s *Service) renderUnlessStored(ctx context.Context, source Source, recipe *imaging.Recipe, name string) (rendered, error) {
	if _, object, err := s.variants.Open(ctx, source, name); err != nil {
		return rendered{}, err
	} else if object != nil {
		return rendered{}, object.Close()
	}
	picture, err := s.Render(ctx, source, recipe)
	if err != nil {
		return rendered{}, err
	}
	variant := Variant{Name: name, Type: picture.Format.MediaType(), SHA256: Checksum(picture.Data)}
	if len(picture.Data) > MaxVariantBytes {
		return rendered{variant, picture.Data}, nil
	}
	// The render is paid for, so it is stored even if every client has left. If it
	// cannot be stored, it can still be sent.
	if err := s.variants.Save(context.WithoutCancel(ctx), source, variant, picture.Data); err != nil {
		s.log.WarnContext(ctx, "variant not stored", "file", source.ID, "error", err)
	}
	return rendered{variant, picture.Data}, nil
}

func (s Source) variantAsset(variant Variant, object storage.Object) *Asset {
	asset := s.asset(object)
	if variant.Type != s.Type && s.Filename != "" {
		asset.Filename = strings.TrimSuffix(s.Filename, path.Ext(s.Filename)) + mediatype.Extension(variant.Type)
	}
	// A variant that is rendered again keeps its date, and may differ in its bytes.
	asset.Type, asset.Charset, asset.Version, asset.MayHaveBeenReplaced = variant.Type, "", variant.SHA256, true
	return asset
}

// Checksum returns the SHA-256 of data, in hexadecimal.
func Checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

type inMemory struct{ *bytes.Reader }

func (inMemory) Close() error { return nil }
