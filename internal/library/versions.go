package library

// How versions come about, and go with their file. What clients do with them is in
// version_requests.go.

import (
	"context"
	"errors"
	"path"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/library/changes"
	"filedock/internal/library/objects"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/storage"
)

// MayHaveBeenReplaced is false if a file is known to have its first contents. A
// replacement's key is <id>-<suffix>.<ext>, and a restore leaves a version.
func MayHaveBeenReplaced(file *models.File) bool {
	return strings.HasPrefix(file.FilenameDisk.V, file.ID+"-") || file.VersionCount > 0
}

// replaceContents saves a file that has got other contents. The old ones become its
// newest version, and it keeps at most that many versions.
func (t *transaction) replaceContents(ctx context.Context, before, after *models.File, keep int) error {
	retire := t.discardContents
	if keep > 0 && before.Complete {
		retire = func(ctx context.Context, before *models.File) error { return t.addVersion(ctx, before, after) }
	}
	if err := retire(ctx, before); err != nil {
		return err
	}
	if err := t.trimVersions(ctx, after, keep); err != nil {
		return err
	}
	return t.updateFileThrough(ctx, t.records.With(changes.Uploaded), before, after)
}

func (t *transaction) addVersion(ctx context.Context, before, after *models.File) error {
	version := &models.Version{
		ID: uuid.NewString(), File: before.ID, Storage: before.Storage, Key: before.FilenameDisk.V,
		FilenameDownload: before.FilenameDownload, Type: before.Type, Charset: before.Charset, Filesize: before.Filesize.V, SHA256: before.SHA256.V,
		UploadedBy: before.ContentsBy, UploadedOn: before.UploadedOn, ReplacedBy: null.IfZero(t.caller.UserID), ReplacedOn: t.now.Millis(),
		Width: before.Width, Height: before.Height, Duration: before.Duration, Metadata: before.Metadata,
	}
	// Earlier releases, and copies from Directus, record only the file's owner.
	if !version.UploadedBy.Valid && !MayHaveBeenReplaced(before) {
		version.UploadedBy = before.UploadedBy
	}
	after.VersionCount, after.VersionsSize = after.VersionCount+1, after.VersionsSize+version.Filesize
	if err := t.tx.SaveVersion(ctx, version); err != nil {
		return err
	}
	return t.discardVariants(ctx, before.ID)
}

// trimVersions drops all but the newest versions of a file that is about to be saved or deleted.
func (t *transaction) trimVersions(ctx context.Context, file *models.File, keep int) error {
	if file.VersionCount <= int64(keep) {
		return nil
	}
	versions, err := t.tx.Versions(ctx, file.ID)
	for i := keep; i < len(versions) && err == nil; i++ {
		err = t.discardVersion(ctx, file, &versions[i])
	}
	return err
}

func (t *transaction) discardVersion(ctx context.Context, file *models.File, version *models.Version) error {
	if err := t.unlistVersion(ctx, file, version); err != nil {
		return err
	}
	return t.lease.Discard(ctx, t.tx, version.Object())
}

func (t *transaction) unlistVersion(ctx context.Context, file *models.File, version *models.Version) error {
	file.VersionCount, file.VersionsSize = file.VersionCount-1, file.VersionsSize-version.Filesize
	return t.tx.DeleteVersion(ctx, version.ID)
}

// freedByReplacing returns the bytes of its owner's quota that replacing a file frees.
func (l *Library) freedByReplacing(ctx context.Context, file *models.File) (freed int64, err error) {
	keep := l.settings.Versions
	if keep == 0 {
		return file.Filesize.V + file.VersionsSize, nil
	} else if file.VersionCount < int64(keep) {
		return 0, nil
	}
	versions, err := l.db.Versions(ctx, file.ID)
	for i := keep - 1; i < len(versions); i++ {
		freed += versions[i].Filesize
	}
	return freed, err
}

// gatherVersions moves a file's versions to its location, after a replace has given it
// another. The replace has succeeded by then, so a failure is only logged.
func (l *Library) gatherVersions(ctx context.Context, file, location string) {
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	copies, err := l.copyVersions(ctx, lease, file, location)
	if err == nil && len(copies) > 0 {
		err = l.writeWithLease(ctx, access.Operator, lease, func(ctx context.Context, t *transaction) error { return t.moveVersions(ctx, file, copies) })
	}
	if err != nil {
		l.log.WarnContext(ctx, "versions stay in the file's former location", "file", file, "error", err)
	}
}

// copyVersions copies a file's versions to a location, and returns the copies by
// version id. One whose object is missing stays behind.
func (l *Library) copyVersions(ctx context.Context, lease *objects.Lease, file, location string) (map[string]models.ObjectRef, error) {
	versions, err := l.db.Versions(ctx, file)
	if err != nil {
		return nil, err
	}
	copies := map[string]models.ObjectRef{}
	for _, version := range versions {
		if version.Storage == location {
			continue
		}
		copied, err := l.copyToUniqueKey(ctx, lease, version.Object(), location, file, version.Type.V)
		if err == nil {
			copies[version.ID] = copied
		} else if !errors.Is(err, storage.ErrNotFound) {
			return nil, err
		}
	}
	return copies, nil
}

func (l *Library) copyToUniqueKey(ctx context.Context, lease *objects.Lease, from models.ObjectRef, location, file, mediaType string) (models.ObjectRef, error) {
	to := models.ObjectRef{Storage: location, Key: objects.UniqueKey(file, path.Ext(from.Key))}
	source, err := l.locations.Open(ctx, from.Storage, from.Key)
	if err != nil {
		return to, err
	}
	defer source.Close()
	return to, lease.PutUnique(ctx, to, source, mediaType)
}

// moveVersions points versions at their copies. The copy of one that has gone in the
// meantime stays with the lease, which removes it.
func (t *transaction) moveVersions(ctx context.Context, file string, copies map[string]models.ObjectRef) error {
	for id, copied := range copies {
		version, err := t.tx.Version(ctx, file, id)
		if errors.Is(err, models.ErrNotFound) {
			continue
		} else if err != nil {
			return err
		}
		if err := t.lease.Discard(ctx, t.tx, version.Object()); err != nil {
			return err
		}
		version.Storage, version.Key = copied.Storage, copied.Key
		if err := t.tx.SaveVersion(ctx, version); err != nil {
			return err
		}
		if err := t.lease.Keep(ctx, t.tx, copied); err != nil {
			return err
		}
	}
	return nil
}
