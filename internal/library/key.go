package library

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"path"
	"regexp"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/models"
	"filedock/storage"
)

// reserveKey names the object <id>.<ext>. A replacement, or a file whose plain
// name is still in use, gets <id>-<suffix>.<ext>, since objects never change. A
// copy keeps the name of its original if it can.
func (b *Batch) reserveKey(ctx context.Context, s *staged) error {
	if s.object.Key != "" {
		return b.reserveNamed(ctx, s.object, s.id)
	}
	if s.original != nil && checkKey(s.original.key()) == nil {
		s.object.Key = s.original.key()
		if reserved, err := b.reserveVacant(ctx, s.object, false); reserved || err != nil {
			return err
		}
	}
	extension := extensionFor(s.contents.filename, s.contents.mediaType)
	if s.previous == nil || !s.previous.FilenameDisk.Valid {
		s.object.Key = s.id + extension
		// Only an id that the client chose can be in storage already.
		isFresh := s.previous == nil && s.Fields.ID == ""
		if reserved, err := b.reserveVacant(ctx, s.object, isFresh); reserved || err != nil {
			return err
		}
	}
	s.object.Key = s.id + "-" + randomSuffix() + extension
	return b.reserve(ctx, s.object, "")
}

// putFresh writes to a key with a random part, which nothing can have yet.
func (c *custody) putFresh(ctx context.Context, ref models.ObjectRef, body io.Reader, contentType string) error {
	if err := c.reserve(ctx, ref, ""); err != nil {
		return err
	}
	return c.put(ctx, ref, body, contentType)
}

// reserveVacant looks in storage first, because holding the key of an object
// that the database does not know would get that object swept.
func (c *custody) reserveVacant(ctx context.Context, ref models.ObjectRef, knownVacant bool) (bool, error) {
	if !knownVacant {
		if occupied, err := c.exists(ctx, ref); occupied || err != nil {
			return false, err
		}
	}
	err := c.reserve(ctx, ref, "")
	if errors.Is(err, errKeyInUse) {
		return false, nil
	}
	return err == nil, err
}

// reserveNamed reserves a key that an admin chose for the file owner.
func (c *custody) reserveNamed(ctx context.Context, ref models.ObjectRef, owner string) error {
	if err := checkKey(ref.Key); err != nil {
		return err
	}
	occupied, err := c.exists(ctx, ref)
	if occupied && err == nil {
		occupied, err = c.isThereToStay(ctx, ref, owner)
	}
	switch {
	case err != nil:
		return err
	case occupied:
		return keyTaken(ref.Key)
	}
	return c.reserve(ctx, ref, owner)
}

// isThereToStay looks again at an object that was seen in storage. It may be
// that of other work, which removes it and then lets go, so it stays only if it
// outlasts a moment in which nobody holds it.
func (c *custody) isThereToStay(ctx context.Context, ref models.ObjectRef, owner string) (bool, error) {
	if err := c.checkKeyFree(ctx, ref.Key, owner); err != nil {
		return false, err
	}
	return c.exists(ctx, ref)
}

func randomSuffix() string { return strings.ToLower(rand.Text()[:10]) }

func checkKey(key string) error {
	for _, folder := range []string{variantFolder, derivedFolder, partFolder} {
		if strings.HasPrefix(strings.ToLower(key)+"/", folder) {
			return apierror.InvalidPayload.New(`"filename_disk" cannot be in %s, which Filedock keeps for itself.`, folder).On("filename_disk")
		}
	}
	if err := storage.CheckKey(key); err != nil {
		return apierror.InvalidPayload.New(`"filename_disk" is an %v.`, err).On("filename_disk")
	}
	return nil
}

var safeExtension = regexp.MustCompile(`^\.[A-Za-z0-9_+-]{1,16}$`)

func extensionFor(filename, mediaType string) string {
	if extension := path.Ext(filename); extension != filename && safeExtension.MatchString(extension) {
		return extension
	}
	return mediatype.Extension(mediaType)
}

// errKeyInUse is the cause of every refusal of a key that something else has.
var errKeyInUse = errors.New("key in use")

// keyTaken is forbidden rather than not unique, as in Directus.
func keyTaken(key string) error {
	return apierror.Forbidden.New(`The "filename_disk" %q is in use. Choose another.`, key).On("filename_disk").Because(errKeyInUse)
}

func keyHeld(key string) error {
	return apierror.Conflict.New(`The "filename_disk" %q is being written or removed by other work. Try again shortly.`, key).
		On("filename_disk").Because(errKeyInUse)
}

func (c *custody) checkKeyFreeIn(ctx context.Context, tx *models.Tx, key, owner string) error {
	switch use, err := tx.KeyUse(ctx, c.job, key, owner); {
	case err != nil || use == models.KeyFree:
		return err
	case use == models.KeyHeld:
		return keyHeld(key)
	}
	return keyTaken(key)
}

// checkKeyFree asks in a transaction, because a read outside one could still
// see a key that has just been freed.
func (c *custody) checkKeyFree(ctx context.Context, key, owner string) error {
	return c.write(ctx, func(ctx context.Context, tx *models.Tx) error { return c.checkKeyFreeIn(ctx, tx, key, owner) })
}
