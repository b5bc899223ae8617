// Package s3 is the storage driver that keeps objects in Amazon S3 or a service
// with the same API. It owns all calls to minio-go. It must not touch the
// database, or any object outside its bucket and root prefix.
package s3

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"filedock/storage"
	"filedock/storage/internal/remote"
)

// maxLinkLifetime is the longest that Signature Version 4 allows.
const maxLinkLifetime = 7 * 24 * time.Hour

// Options says which bucket to use, and how.
type Options struct {
	Bucket string
	// Root is a prefix for every key.
	Root string
	// Endpoint is a host or a URL. The default is Amazon's.
	Endpoint string
	// Region is looked up from the service if it is empty, or is us-east-1 if the
	// endpoint has a path.
	Region         string
	ForcePathStyle bool
	// VirtualHostedStyle puts the bucket in the host name, whatever the endpoint.
	// With neither style set, the endpoint decides.
	VirtualHostedStyle bool
	// Without Key and Secret, the AWS environment variables, credentials file and
	// instance role are tried in that order. If none is set up, requests are unsigned.
	Key, Secret string
	// ACL, Encryption and KMSKeyID are sent with each new object, if set. A KMSKeyID
	// makes Encryption default to aws:kms, and is not sent with AES256.
	ACL, Encryption, KMSKeyID string
	// PartSize is in bytes, and at least 5 MiB. The default is 16 MiB.
	PartSize int
}

// Bucket is a [storage.Adapter]. The objects that it opens implement
// [storage.RemoteObject].
type Bucket struct {
	client      minio.Core
	options     Options
	root        remote.Root
	credentials *credentials.Credentials
	// chain is nil if the options hold the keys.
	chain *chain
	// prefix is nil for an endpoint without a path.
	prefix *pathPrefix
}

// New checks the options. It sends no request.
func New(options Options) (*Bucket, error) { return newBucket(options, remote.NewTransport()) }

func newBucket(options Options, transport http.RoundTripper) (*Bucket, error) {
	endpoint, err := parseEndpoint(options.Endpoint)
	if err != nil {
		return nil, err
	}
	lookup, err := bucketLookup(options, endpoint)
	if err != nil {
		return nil, err
	}
	keys := credentials.NewStaticV4(options.Key, options.Secret, "")
	var sources *chain
	if options.Key == "" {
		sources = newChain()
		keys = credentials.New(sources)
	}
	settings := &minio.Options{
		Creds: keys, Region: options.Region, BucketLookup: lookup,
		Secure: endpoint.Scheme == "https", Transport: transport, MaxRetries: remote.Tries,
	}
	var prefix *pathPrefix
	if endpoint.Path != "" {
		settings.Region = cmp.Or(options.Region, "us-east-1")
		prefix = &pathPrefix{endpoint.Path, settings.Region, keys, transport}
		settings.Transport = prefix
	}
	client, err := minio.NewCore(endpoint.Host, settings)
	if err != nil {
		return nil, fmt.Errorf("the endpoint %s: %w", endpoint.Host, err)
	}
	// By default minio-go swaps Amazon's hosts for their dual-stack names, which a
	// VPC endpoint's private DNS may not cover.
	client.SetS3EnableDualstack(strings.Contains(endpoint.Host, "dualstack."))
	return &Bucket{*client, options, remote.NewRoot(options.Root), keys, sources, prefix}, nil
}

// Open implements [storage.Adapter].
func (b *Bucket) Open(ctx context.Context, key string) (storage.Object, error) {
	name, err := b.root.Name(key)
	if err != nil {
		return nil, err
	}
	info, err := b.client.StatObject(ctx, b.options.Bucket, name, minio.StatObjectOptions{})
	if isMissing(err) {
		// A 404 to a HEAD request does not say whether the object or the bucket is missing.
		found, bucketErr := b.client.BucketExists(ctx, b.options.Bucket)
		if bucketErr != nil {
			return nil, b.chain.explainRefusal(bucketErr)
		}
		if !found {
			return nil, fmt.Errorf("there is no bucket %s", b.options.Bucket)
		}
	}
	if err != nil {
		return nil, b.translateError(name, err)
	}
	return remote.NewObject(ctx, objectVersion{b, name, info.ETag}, info.Size), nil
}

// objectVersion is an object as it was when opened. Its ETag keeps Fetch from
// reading a later object of the same name.
type objectVersion struct {
	*Bucket
	name, etag string
}

func (v objectVersion) Revision() string { return v.etag }

func (v objectVersion) Fetch(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
	var options minio.GetObjectOptions
	if err := options.SetRange(offset, offset+length-1); err != nil {
		return nil, err
	}
	body, info, _, err := v.client.GetObject(ctx, v.options.Bucket, v.name, options)
	switch {
	case err != nil:
		return nil, v.translateError(v.name, err)
	case info.ETag != v.etag:
		return nil, errors.Join(fmt.Errorf("%s: %w", v.name, storage.ErrNotFound), body.Close())
	case info.Size >= 0 && info.Size != length:
		return nil, errors.Join(fmt.Errorf("%s: the service ignored the range", v.name), body.Close())
	}
	return body, nil
}

func (v objectVersion) Presign(ctx context.Context, link storage.Link) (string, error) {
	headers := url.Values{"response-content-type": {link.ContentType}, "response-content-disposition": {link.ContentDisposition}}
	lifetime := min(max(link.Lifetime, time.Second), maxLinkLifetime)
	signed, err := v.client.PresignedGetObject(ctx, v.options.Bucket, v.name, lifetime, headers)
	if err != nil {
		return "", err
	}
	if v.prefix != nil {
		return v.prefix.presign(signed, headers, lifetime)
	}
	return signed.String(), nil
}

// MaxLinkLifetime implements [storage.LinkLimiter].
func (b *Bucket) MaxLinkLifetime(context.Context) (time.Duration, error) {
	keys, err := b.credentials.GetWithContext(nil)
	switch {
	case err != nil:
		return 0, err
	case !keys.Expiration.IsZero():
		return min(max(time.Until(keys.Expiration), 0), maxLinkLifetime), nil
	case keys.SessionToken != "":
		// The keys are temporary, but their source did not say when they expire.
		return 0, nil
	}
	return maxLinkLifetime, nil
}

// Delete implements [storage.Adapter].
func (b *Bucket) Delete(ctx context.Context, keys ...string) error {
	return b.root.DeleteEach(ctx, keys, func(ctx context.Context, name string) error {
		if err := b.abortUploads(ctx, name); err != nil {
			return err
		}
		if err := b.client.RemoveObject(ctx, b.options.Bucket, name, minio.RemoveObjectOptions{}); !isMissing(err) {
			return b.chain.explainRefusal(err)
		}
		return nil
	})
}

// List implements [storage.Lister].
func (b *Bucket) List(ctx context.Context, found func(key string, size int64) error) error {
	for object := range b.client.ListObjectsIter(ctx, b.options.Bucket, minio.ListObjectsOptions{Prefix: string(b.root), Recursive: true}) {
		if object.Err != nil {
			return b.chain.explainRefusal(object.Err)
		}
		if key, isObject := b.root.Key(object.Key); isObject {
			if err := found(key, object.Size); err != nil {
				return err
			}
		}
	}
	// minio-go ends a cancelled listing without an error, as if it were complete.
	return ctx.Err()
}

func isMissing(err error) bool {
	failure := minio.ToErrorResponse(err)
	return failure.StatusCode == http.StatusNotFound && failure.Code != minio.NoSuchBucket
}

func (b *Bucket) translateError(name string, err error) error {
	switch failure := minio.ToErrorResponse(err); {
	case failure.Code == minio.NoSuchKey:
		return fmt.Errorf("%s: %w", name, storage.ErrNotFound)
	case failure.Code == minio.EntityTooLarge:
		return fmt.Errorf("%w: %w", storage.ErrTooLarge, err)
	case failure.StatusCode == http.StatusInsufficientStorage || strings.HasSuffix(failure.Code, "QuotaExceeded"):
		return fmt.Errorf("%w: %w", storage.ErrFull, err)
	}
	return b.chain.explainRefusal(err)
}
