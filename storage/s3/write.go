package s3

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/minio/minio-go/v7"

	"filedock/storage"
	"filedock/storage/internal/remote"
)

const (
	maxParts     = 10_000
	abortTimeout = 10 * time.Second
)

// Put implements [storage.Adapter]. It checks that the key is unused before it
// writes, since not every service supports If-None-Match.
func (b *Bucket) Put(ctx context.Context, key string, body io.Reader, options storage.PutOptions) error {
	name, err := b.root.Name(key)
	if err != nil {
		return err
	}
	parts, err := remote.NewParts(ctx, body, b.options.PartSize)
	if err != nil {
		return err
	}
	if err := b.checkVacant(ctx, name); err != nil {
		return err
	}
	if data, isWhole := parts.Whole(); isWhole {
		_, err = b.client.PutObject(ctx, b.options.Bucket, name, bytes.NewReader(data), int64(len(data)), contentMD5(data), "", b.putOptions(options))
	} else {
		err = b.putParts(ctx, name, parts, options)
	}
	return b.translateError(name, err)
}

// MaxObjectSize implements [storage.SizeLimiter].
func (b *Bucket) MaxObjectSize() int64 { return remote.MaxSize(b.options.PartSize, maxParts) }

// putOptions turns off every checksum except Content-MD5, which all services support.
func (b *Bucket) putOptions(options storage.PutOptions) minio.PutObjectOptions {
	encryption, kmsKeyID := b.options.encryption()
	headers := map[string]string{}
	for name, value := range map[string]string{
		"X-Amz-Acl":                                   b.options.ACL,
		"X-Amz-Server-Side-Encryption":                encryption,
		"X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id": kmsKeyID,
	} {
		if value != "" {
			headers[name] = value
		}
	}
	return minio.PutObjectOptions{ContentType: options.ContentType, UserMetadata: headers, DisableContentSha256: true}
}

// encryption returns the values of the two encryption headers. Amazon refuses a
// key ID unless the kind is aws:kms or aws:kms:dsse.
func (o Options) encryption() (kind, kmsKeyID string) {
	switch {
	case o.Encryption == "AES256":
		return o.Encryption, ""
	case o.Encryption == "" && o.KMSKeyID != "":
		return "aws:kms", o.KMSKeyID
	}
	return o.Encryption, o.KMSKeyID
}

func contentMD5(data []byte) string {
	sum := md5.Sum(data)
	return base64.StdEncoding.EncodeToString(sum[:])
}

func (b *Bucket) checkVacant(ctx context.Context, name string) error {
	switch _, err := b.client.StatObject(ctx, b.options.Bucket, name, minio.StatObjectOptions{}); {
	case err == nil:
		return fmt.Errorf("%s: %w", name, storage.ErrExists)
	case !isMissing(err):
		return b.chain.explainRefusal(err)
	}
	return nil
}

func (b *Bucket) putParts(ctx context.Context, name string, parts *remote.Parts, options storage.PutOptions) error {
	upload, err := b.client.NewMultipartUpload(ctx, b.options.Bucket, name, b.putOptions(options))
	if err != nil {
		return err
	}
	var sent []minio.CompletePart
	err = parts.Each(ctx, maxParts, func(number int, data []byte) error {
		part, err := b.client.PutObjectPart(ctx, b.options.Bucket, name, upload, number, bytes.NewReader(data), int64(len(data)),
			minio.PutObjectPartOptions{Md5Base64: contentMD5(data), DisableContentSha256: true})
		sent = append(sent, minio.CompletePart{PartNumber: number, ETag: part.ETag})
		return err
	})
	if err == nil {
		// Another program may have used the name while the body streamed.
		err = b.checkVacant(ctx, name)
	}
	if err == nil {
		err = b.complete(ctx, name, upload, sent, parts.Size())
	}
	if err != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
		defer cancel()
		// If this fails, a later Delete of the key aborts the upload.
		_ = b.client.AbortMultipartUpload(ctx, b.options.Bucket, name, upload)
	}
	return err
}

// abortUploads aborts the multipart uploads that a crash left under name. It does
// nothing if listing uploads is forbidden or unsupported, so that deleting still
// works with such credentials or services.
func (b *Bucket) abortUploads(ctx context.Context, name string) error {
	listed, err := b.client.ListMultipartUploads(ctx, b.options.Bucket, name, "", "", "", 1000)
	if status := minio.ToErrorResponse(err).StatusCode; status == http.StatusForbidden || status == http.StatusNotImplemented {
		return nil
	}
	for _, upload := range listed.Uploads {
		if upload.Key != name {
			continue
		}
		if failure := b.client.AbortMultipartUpload(ctx, b.options.Bucket, name, upload.UploadID); minio.ToErrorResponse(failure).Code != minio.NoSuchUpload {
			err = errors.Join(err, failure)
		}
	}
	return err
}
