package s3

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"filedock/internal/tools/retry"
)

const (
	// A store gets joinTimeout to join an upload's parts, plus a second for
	// every joinBytesPerSecond.
	joinTimeout        = 30 * time.Second
	joinBytesPerSecond = 50 << 20
)

var joinPauses = retry.Backoff{First: 50 * time.Millisecond, Factor: 2, Longest: 2 * time.Second}

// complete finishes a multipart upload, and succeeds only if the object then exists.
//
// The store's answer does not decide that, because minio-go repeats a request whose
// answer was lost. The repeat can succeed while the store is still joining the
// parts, or fail because the first request has used the upload up.
func (b *Bucket) complete(ctx context.Context, name, upload string, parts []minio.CompletePart, size int64) error {
	_, completeErr := b.client.CompleteMultipartUpload(ctx, b.options.Bucket, name, upload, parts, minio.PutObjectOptions{})
	var timeout time.Duration
	if mayBeJoining(completeErr) {
		timeout = joinTimeout + time.Duration(size/joinBytesPerSecond)*time.Second
	}
	switch found, err := b.waitForObject(ctx, name, size, timeout); {
	case found:
		return nil
	case err != nil:
		return errors.Join(completeErr, err)
	case completeErr != nil:
		return completeErr
	}
	return fmt.Errorf("%s: the service completed the upload, but had no object of %d bytes %s later", name, size, timeout)
}

// mayBeJoining reports whether the object may still appear after this result of
// CompleteMultipartUpload.
func mayBeJoining(err error) bool {
	failure := minio.ToErrorResponse(err)
	switch failure.StatusCode {
	case http.StatusConflict, http.StatusBadGateway, http.StatusGatewayTimeout:
		return true
	}
	// The code is empty after a success, or if no answer arrived. It is the HTTP status
	// if the answer ended during the blanks that a store sends while it joins.
	return failure.Code == "" || strings.HasPrefix(failure.Code, "200") || failure.Code == minio.NoSuchUpload
}

// waitForObject reports whether an object of the given size appears within timeout.
// It looks at least once.
func (b *Bucket) waitForObject(ctx context.Context, name string, size int64, timeout time.Duration) (bool, error) {
	deadline := time.Now().Add(timeout)
	for try := 1; ; try++ {
		info, err := b.client.StatObject(ctx, b.options.Bucket, name, minio.StatObjectOptions{})
		switch {
		case err == nil && info.Size == size:
			return true, nil
		case err != nil && !isMissing(err):
			return false, err
		case !time.Now().Before(deadline):
			return false, nil
		}
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-time.After(joinPauses.Delay(try)):
		}
	}
}
