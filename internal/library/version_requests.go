package library

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/internal/locations"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// fileWithVersions returns a file whose versions the caller may reach. Reading the
// file is not enough, or a link would reveal contents that were replaced to hide them.
func fileWithVersions(ctx context.Context, db models.Reader, caller access.Caller, id string) (*models.File, error) {
	file, err := writableFile(ctx, db, caller, id)
	if err != nil {
		return nil, err
	}
	return file, caller.Permit(ctx, db, access.Read, query.Files, id)
}

func fileAndVersion(ctx context.Context, db models.Reader, caller access.Caller, id, versionID string) (*models.File, *models.Version, error) {
	file, err := fileWithVersions(ctx, db, caller, id)
	if err != nil {
		return nil, nil, err
	}
	version, err := db.Version(ctx, id, versionID)
	if errors.Is(err, models.ErrNotFound) {
		return nil, nil, apierror.Forbidden.New("The file %s has no version %s.", id, versionID)
	}
	return file, version, err
}

// Versions returns a file's earlier contents, newest first.
func (l *Library) Versions(ctx context.Context, caller access.Caller, id string) ([]models.Version, error) {
	if _, err := fileWithVersions(ctx, l.db.Reader, caller, id); err != nil {
		return nil, err
	}
	return l.db.Versions(ctx, id)
}

// Version returns one of them.
func (l *Library) Version(ctx context.Context, caller access.Caller, id, versionID string) (*models.Version, error) {
	_, version, err := fileAndVersion(ctx, l.db.Reader, caller, id, versionID)
	return version, err
}

// RestoreVersion swaps a version with the current contents, which become the newest
// version. Nothing is copied or dropped, so a restore can itself be undone.
func (l *Library) RestoreVersion(ctx context.Context, caller access.Caller, id, versionID string) error {
	inspected, err := l.Version(ctx, caller, id, versionID)
	if err != nil {
		return err
	}
	found, err := l.describeVersion(ctx, inspected)
	if err != nil {
		return err
	}
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	defer l.noteUpload()
	return l.writeWithLease(ctx, caller, lease, func(ctx context.Context, t *transaction) error {
		before, version, err := fileAndVersion(ctx, t.tx.Reader, caller, id, versionID)
		if err != nil {
			return err
		}
		after := t.modifiedCopy(before)
		if err := t.discardThumbnails(ctx, after); err != nil {
			return err
		}
		if err := t.unlistVersion(ctx, after, version); err != nil {
			return err
		}
		found.applyTo(after, t.now.Millis())
		after.Storage, after.FilenameDisk, after.ContentsBy = version.Storage, null.Of(version.Key), version.UploadedBy
		after.FilenameDownload, after.Type, after.Charset = version.FilenameDownload, version.Type, version.Charset
		after.Width, after.Height, after.Duration = version.Width, version.Height, version.Duration
		// The bytes could bring back what a client had removed, such as a GPS position.
		after.Metadata = withMissingSections(withoutSections(before.Metadata), version.Metadata)
		if !after.Metadata.Valid && version.Metadata.V == "{}" {
			after.Metadata = version.Metadata
		}
		if version.UploadedOn.Valid {
			after.UploadedOn = version.UploadedOn
		}
		if err := t.replaceContents(ctx, before, after, int(before.VersionCount)); err != nil {
			return err
		}
		return edits.Show(ctx, t.tx, id)
	})
}

// describeVersion reads a version's headers again, for its caption, keywords and preview.
func (l *Library) describeVersion(ctx context.Context, version *models.Version) (*contents, error) {
	stored := l.storedObject(ctx, version.Object(), nil, version.Filesize)
	defer stored.close()
	var err error
	if stored.object, err = stored.open(); errors.Is(err, storage.ErrNotFound) {
		return nil, ChangedMeanwhile(version.File)
	} else if err != nil {
		return nil, err
	}
	found := &contents{mediaType: version.Type.V, size: version.Filesize, sha256: version.SHA256}
	l.extract(ctx, found, stored)
	return found, locations.Explain(version.Storage, stored.failure)
}

// DeleteVersion removes a version and then its bytes. The caller must also be
// allowed to delete the file.
func (l *Library) DeleteVersion(ctx context.Context, caller access.Caller, id, versionID string) error {
	lease := l.objects.NewLease()
	defer lease.End(ctx)
	return l.writeWithLease(ctx, caller, lease, func(ctx context.Context, t *transaction) error {
		before, version, err := fileAndVersion(ctx, t.tx.Reader, caller, id, versionID)
		if err != nil {
			return err
		}
		if err := t.permit(ctx, access.Delete, query.Files, id); err != nil {
			return err
		}
		after := *before
		if err := t.discardVersion(ctx, &after, version); err != nil {
			return err
		}
		return t.updateFile(ctx, before, &after)
	})
}
