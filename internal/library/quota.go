package library

import (
	"context"
	"math"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/models"
)

// sizeLimit is the most bytes that an upload may have, and the answer beyond it.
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
	limit, name := l.settings.Files.MaxUploadSize, "FILES_MAX_UPLOAD_SIZE"
	if own := caller.Role.MaxFileSize; own > 0 && own < limit {
		limit, name = own, "max_file_size of the role "+caller.Role.Name
	}
	return sizeLimit{int64(limit), apierror.ContentTooLarge.New("The file is larger than the limit of %s (%s).", limit, name)}
}

// room returns what is left of a user's quota, which is negative when they are
// past it.
func (l *Library) room(ctx context.Context, db models.Reader, owner string) (sizeLimit, error) {
	if owner == "" || !l.accounts.HasQuotas() {
		return noLimit, nil
	}
	user, err := db.User(ctx, owner)
	if err != nil {
		return noLimit, err
	}
	quota := l.accounts.Role(user.Role).Quota
	if quota == 0 {
		return noLimit, nil
	}
	return sizeLimit{int64(quota) - user.UsedBytes, quotaExceeded(quota)}, nil
}

func quotaExceeded(quota config.Size) error {
	return apierror.InsufficientStorage.New("That would take the file's owner past the quota of %s. Delete some files first.", quota)
}

// checkQuota runs inside the transaction that has just saved file, which is what
// makes it right for uploads that run side by side. Shrinking is always allowed.
func (l *Library) checkQuota(ctx context.Context, tx *models.Tx, file *models.File, sizeBefore int64) error {
	if file.TotalSize <= sizeBefore {
		return nil
	}
	left, err := l.room(ctx, tx.Reader, file.UploadedBy.V)
	if err != nil {
		return err
	}
	return left.check(0)
}

// uploadLimit stops an upload as soon as it cannot fit. credit is what the
// request will free, less what it has already sent.
func (l *Library) uploadLimit(ctx context.Context, caller access.Caller, owner string, credit int64) (sizeLimit, error) {
	limit := l.fileSizeLimit(caller)
	left, err := l.room(ctx, l.db.Reader, owner)
	if left.exceeded != nil && max(left.bytes, 0)+credit < limit.bytes {
		limit = sizeLimit{max(left.bytes, 0) + credit, left.exceeded}
	}
	return limit, err
}
