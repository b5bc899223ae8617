package library

import (
	"cmp"
	"context"
	"regexp"
	"strings"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/objects"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/text"
	"filedock/models"
	"filedock/query"
)

const maxDerived = 32

var derivedKey = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)

// identifyDerived finds the file that a derived file belongs to: the latest file
// in the batch or, if there is none, the one that the request names.
func (b *Batch) identifyDerived(ctx context.Context, s *staged) error {
	if !derivedKey.MatchString(s.DerivedKey) || strings.HasPrefix(strings.ToLower(s.DerivedKey), "core_") {
		return apierror.InvalidPayload.New(`%.80q cannot be a derived file's key: use up to 64 letters, digits, "_", "-" and ".", and do not start with core_.`, s.DerivedKey)
	}
	if err := b.background.wait(); err != nil {
		return err
	}
	siblings := map[string]models.DerivedFile{}
	for _, earlier := range b.staged {
		if earlier.DerivedKey == "" {
			s.id, s.previous, s.object.Storage = earlier.id, earlier.previous, earlier.object.Storage
			clear(siblings)
		} else {
			siblings[earlier.DerivedKey] = models.DerivedFile{}
		}
	}
	if s.id == "" {
		if s.Replaces == "" {
			return apierror.InvalidPayload.New("The part derived[%s] must follow the file that it belongs to.", s.DerivedKey)
		}
		if err := b.identifyExisting(ctx, s); err != nil {
			return err
		}
		s.object.Storage = s.previous.Storage
	}
	s.contents.filename = cmp.Or(text.Truncate(s.Filename, maxLength("filename_download")), s.DerivedKey)
	if s.previous != nil {
		if err := checkAcceptsDerived(s.previous, s.DerivedKey); err != nil {
			return err
		}
	}
	return checkRoomForDerived(siblings, s.DerivedKey)
}

func (b *Batch) reserveDerivedKey(ctx context.Context, s *staged) error {
	s.object.Key = derivedObjectKey(s.id, s.contents.mediaType)
	return b.lease.Reserve(ctx, s.object)
}

func derivedObjectKey(id, mediaType string) string {
	return objects.UniqueKey(objects.DerivedPrefix+id, mediatype.Extension(mediaType))
}

func checkAcceptsDerived(file *models.File, key string) error {
	if file.Complete {
		return apierror.Conflict.New("The file %s is complete. Derived files are added with its first contents, or before them.", file.ID)
	}
	return checkRoomForDerived(models.ParseDerived(file.Derived.V), key)
}

func checkRoomForDerived(derived map[string]models.DerivedFile, key string) error {
	if _, exists := derived[key]; exists {
		return apierror.Conflict.New("The file has a derived file %q already, and those never change.", key)
	}
	if len(derived) >= maxDerived {
		return apierror.InvalidPayload.New("A file can have at most %d derived files.", maxDerived)
	}
	return nil
}

// recordDerived adds a derived file. withFirstContents is set if the file got its
// first contents in this transaction, which has checked the caller already.
func (t *transaction) recordDerived(ctx context.Context, s *staged, withFirstContents bool) error {
	before, err := t.tx.File(ctx, s.id)
	if err != nil {
		return access.OrNoSuchItem(err, query.Files, s.id)
	}
	derived := models.ParseDerived(before.Derived.V)
	if err := checkRoomForDerived(derived, s.DerivedKey); err != nil {
		return err
	}
	if !withFirstContents {
		if err := t.permit(ctx, access.Update, query.Files, s.id); err != nil {
			return err
		}
		if err := checkAcceptsDerived(before, s.DerivedKey); err != nil {
			return err
		}
	}
	derived[s.DerivedKey] = models.DerivedFile{
		Name: s.contents.filename, Type: s.contents.mediaType, Size: s.contents.size, SHA256: s.contents.sha256,
		Storage: s.object.Storage, Key: s.object.Key,
	}
	after := *before
	after.SetDerived(derived)
	return t.updateFile(ctx, before, &after)
}
