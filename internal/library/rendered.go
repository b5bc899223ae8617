package library

// Saving what the server itself renders from a file's contents. Rendering is slow,
// so each save first checks that the contents are still the ones that were rendered.

import (
	"bytes"
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/library/changes"
	"filedock/internal/tools/null"
	"filedock/models"
)

// SaveThumbnail stores a rendered thumbnail as a derived file. It replaces the one
// that file lists, and does nothing if the thumbnail or the contents have changed since.
// entry has all but the object's place. The thumbnail counts towards the owner's
// quota but is never refused by it, because it is a reader who asked for it.
func (l *Library) SaveThumbnail(ctx context.Context, file *models.File, key string, entry models.DerivedFile, data []byte) error {
	entry.Storage, entry.Key = file.Storage, derivedObjectKey(file.ID, entry.Type)
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	if err := lease.PutUnique(ctx, entry.Object(), bytes.NewReader(data), entry.Type); err != nil {
		return err
	}
	return l.writeWithLease(ctx, access.Operator, lease, func(ctx context.Context, t *transaction) error {
		before, err := t.withSameContents(ctx, file)
		if before == nil {
			return err
		}
		derived := models.ParseDerived(before.Derived.V)
		former, exists := derived[key]
		if former != models.ParseDerived(file.Derived.V)[key] {
			return nil
		}
		if exists {
			if err := lease.Discard(ctx, t.tx, former.Object()); err != nil {
				return err
			}
		}
		derived[key] = entry
		after := *before
		after.SetDerived(derived)
		if err := t.records.With(changes.Rendered).UpdateFile(ctx, before, &after); err != nil {
			return err
		}
		return lease.Keep(ctx, t.tx, entry.Object())
	})
}

// SavePlaceholder sets a file's ThumbHash, or with "" records that it has none, and
// sets [models.File.Preview]. It does nothing if the file no longer has the same contents.
func (l *Library) SavePlaceholder(ctx context.Context, file *models.File, thumbhash string, preview int64) error {
	return l.write(ctx, access.Operator, func(ctx context.Context, t *transaction) error {
		before, err := t.withSameContents(ctx, file)
		if before == nil {
			return err
		}
		after := *before
		after.Thumbhash, after.ThumbhashDue, after.Preview = null.IfZero(thumbhash), false, preview
		return t.records.With(changes.Rendered).UpdateFile(ctx, before, &after)
	})
}

// withSameContents reads the file again. It returns nil if the file has since
// been deleted, replaced or moved.
func (t *transaction) withSameContents(ctx context.Context, file *models.File) (*models.File, error) {
	current, err := t.tx.File(ctx, file.ID)
	if errors.Is(err, models.ErrNotFound) || err == nil && !SameContents(current, file) {
		return nil, nil
	}
	return current, err
}

// SameContents reports whether two versions of a record name the same stored bytes.
func SameContents(a, b *models.File) bool {
	return a.SHA256 == b.SHA256 && a.FilenameDisk == b.FilenameDisk && a.Storage == b.Storage
}
