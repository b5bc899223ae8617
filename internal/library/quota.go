package library

import (
	"context"
	"math"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/models"
)

// sizeLimit is a number of bytes, and the error for going past it.
type sizeLimit struct {
	bytes    int64
	exceeded error
}

var noLimit = sizeLimit{bytes: math.MaxInt64}

func (l sizeLimit) check(size int64) error {
	if size > l.bytes {
		return l.exceeded
	}
	return nil
}

func (l *Library) fileSizeLimit(caller access.Caller) sizeLimit {
	limit, name := l.settings.MaxUploadSize, "FILES_MAX_UPLOAD_SIZE"
	if own := caller.Role.MaxFileSize; own > 0 && own < limit {
		limit, name = own, "max_file_size of the role "+caller.Role.Name
	}
	return sizeLimit{int64(limit), apierror.ContentTooLarge.New("The file is larger than the limit of %s (%s).", limit, name)}
}

// quotas compares what users have stored with the quotas of their roles.
type quotas struct{ accounts *access.Accounts }

// remaining returns what is left of a user's quota, which is negative when they
// are past it, or noLimit.
func (q quotas) remaining(ctx context.Context, db models.Reader, userID string) (sizeLimit, error) {
	if userID == "" || !q.accounts.HasQuotas() {
		return noLimit, nil
	}
	user, err := db.User(ctx, userID)
	if err != nil {
		return noLimit, err
	}
	quota := q.accounts.Role(user.Role).Quota
	if quota == 0 {
		return noLimit, nil
	}
	exceeded := apierror.InsufficientStorage.New("That would take the file's owner past the quota of %s. Delete some files first; trashed files and earlier versions count too.", quota)
	return sizeLimit{int64(quota) - user.UsedBytes, exceeded}, nil
}

// checkSaved runs in the transaction that has just saved file, so that uploads
// side by side cannot pass the quota together. A file may always shrink.
func (q quotas) checkSaved(ctx context.Context, tx *models.Tx, file *models.File, sizeBefore int64) error {
	if file.TotalSize <= sizeBefore {
		return nil
	}
	left, err := q.remaining(ctx, tx.Reader, file.UploadedBy.V)
	if err != nil {
		return err
	}
	return left.check(0)
}

// QuotaLeft returns how many more bytes a user may store, which is
// [math.MaxInt64] if they have no quota.
func (l *Library) QuotaLeft(ctx context.Context, db models.Reader, userID string) (int64, error) {
	left, err := l.quotas.remaining(ctx, db, userID)
	return max(left.bytes, 0), err
}
