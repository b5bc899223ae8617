package downloads

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"slices"

	"filedock/internal/assets"
	"filedock/internal/library/objects"
	"filedock/internal/locations"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/mediatype"
	"filedock/models"
	"filedock/storage"
)

// VariantStore is the standalone server's [assets.VariantStore]. Each variant is
// a row in the database, and an object in the same location as its source.
type VariantStore struct {
	DB        *models.DB
	Objects   *objects.Store
	Locations locations.Set
	// Copies keeps variants from buckets on this machine.
	Copies assets.VariantStore
	Log    *slog.Logger
	// PerFile is how many variants a file keeps. The oldest go first.
	PerFile int
	Now     clock.Clock
}

// Open treats a variant as absent if its object is missing or has the wrong size.
func (v VariantStore) Open(ctx context.Context, source assets.Source, name string) (assets.Variant, storage.Object, error) {
	record, err := v.DB.Variant(ctx, source.ID, name)
	var object storage.Object
	if err == nil {
		object, err = v.openObject(ctx, source, record)
	}
	switch {
	case errors.Is(err, models.ErrNotFound), errors.Is(err, storage.ErrNotFound):
		return assets.Variant{}, nil, nil
	case err != nil:
		return assets.Variant{}, nil, err
	case object.Size() != record.Size:
		return assets.Variant{}, nil, object.Close()
	}
	return assets.Variant{Name: name, Type: record.Type, SHA256: record.SHA256}, object, nil
}

// Save stores nothing if the file has been deleted, replaced or moved since the
// source was described.
func (v VariantStore) Save(ctx context.Context, source assets.Source, variant assets.Variant, data []byte) error {
	record := &models.Variant{
		File: source.ID, Name: variant.Name, Type: variant.Type, SHA256: variant.SHA256, Size: int64(len(data)), CreatedOn: v.Now.Millis(),
		Storage: source.Location, Key: objects.UniqueKey(objects.VariantPrefix+source.ID, mediatype.Extension(variant.Type)),
	}
	lease := v.Objects.NewLease()
	defer lease.End(ctx)
	if err := lease.PutUnique(ctx, record.Object(), bytes.NewReader(data), record.Type); err != nil {
		return err
	}
	return lease.Commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		if isCurrent, err := describesCurrentContents(ctx, tx, source); !isCurrent {
			return err
		}
		dropped, err := v.makeRoom(ctx, tx, record)
		if err != nil {
			return err
		}
		if err := lease.Discard(ctx, tx, dropped...); err != nil {
			return err
		}
		if err := tx.CreateVariant(ctx, record); err != nil {
			return err
		}
		return lease.Keep(ctx, tx, record.Object())
	})
}

// makeRoom deletes the records of the variants that must give way to a new one, and
// returns their objects.
func (v VariantStore) makeRoom(ctx context.Context, tx *models.Tx, record *models.Variant) ([]models.ObjectRef, error) {
	replaced, err := tx.DeleteVariant(ctx, record.File, record.Name)
	if err != nil {
		return nil, err
	}
	largest, err := tx.TrimVariantsToSize(ctx, record.File, assets.MaxVariantBytes-record.Size)
	if err != nil {
		return nil, err
	}
	oldest, err := tx.TrimVariants(ctx, record.File, v.PerFile-1)
	return slices.Concat(replaced, largest, oldest), err
}

func describesCurrentContents(ctx context.Context, tx *models.Tx, source assets.Source) (bool, error) {
	file, err := tx.FileForServing(ctx, source.ID)
	if errors.Is(err, models.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return file.SHA256.V == source.Version && file.Storage == source.Location && file.FilenameDisk.V == source.Key, nil
}
