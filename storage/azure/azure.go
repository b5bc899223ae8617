// Package azure is the storage driver that keeps objects as block blobs in Azure
// Blob Storage. It owns all calls to the Azure SDK. It must not touch the
// database, or any blob outside its container and root prefix.
package azure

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

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/bloberror"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"

	"filedock/storage"
	"filedock/storage/internal/remote"
)

const retryDelay = 100 * time.Millisecond

// Options says which container to use.
type Options struct {
	Container string
	// Root is a prefix for every key.
	Root                    string
	AccountName, AccountKey string
	// Endpoint is a URL. The default is https://<AccountName>.blob.core.windows.net.
	Endpoint string
	// PartSize is in bytes. The default is 16 MiB.
	PartSize int
}

// Container is a [storage.Adapter]. The objects that it opens implement
// [storage.RemoteObject].
type Container struct {
	client  *container.Client
	key     *container.SharedKeyCredential
	options Options
	root    remote.Root
}

// New checks the options. It sends no request.
func New(options Options) (*Container, error) {
	key, err := container.NewSharedKeyCredential(options.AccountName, options.AccountKey)
	if err != nil {
		return nil, errors.New("the account key must be base64, as the Azure portal shows it")
	}
	endpoint := cmp.Or(strings.TrimRight(options.Endpoint, "/"), options.AccountName+".blob.core.windows.net")
	if !strings.Contains(endpoint, "://") {
		endpoint = "https://" + endpoint
	}
	client, err := container.NewClientWithSharedKeyCredential(endpoint+"/"+url.PathEscape(options.Container), key, &container.ClientOptions{
		ClientOptions: azcore.ClientOptions{
			Transport: &http.Client{Transport: remote.NewTransport()},
			Retry:     policy.RetryOptions{MaxRetries: remote.Tries - 1, RetryDelay: retryDelay},
		},
	})
	if err != nil {
		return nil, err
	}
	return &Container{client, key, options, remote.NewRoot(options.Root)}, nil
}

// Open implements [storage.Adapter].
func (c *Container) Open(ctx context.Context, key string) (storage.Object, error) {
	name, err := c.root.Name(key)
	if err != nil {
		return nil, err
	}
	properties, err := c.client.NewBlobClient(name).GetProperties(ctx, nil)
	if err != nil {
		return nil, translateError(name, err)
	}
	if isFolder(properties.Metadata) {
		return nil, fmt.Errorf("%s is a folder: %w", name, storage.ErrNotFound)
	}
	if properties.ContentLength == nil {
		return nil, fmt.Errorf("%s: the service gave no length", name)
	}
	return remote.NewObject(ctx, blobVersion{c, name, properties.ETag}, *properties.ContentLength), nil
}

// blobVersion is a blob as it was when opened. Its ETag keeps Fetch from reading a
// later blob of the same name.
type blobVersion struct {
	*Container
	name string
	etag *azcore.ETag
}

func (v blobVersion) Revision() string {
	if v.etag == nil {
		return ""
	}
	return string(*v.etag)
}

func (v blobVersion) Fetch(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
	response, err := v.client.NewBlobClient(v.name).DownloadStream(ctx, &blob.DownloadStreamOptions{
		Range:            blob.HTTPRange{Offset: offset, Count: length},
		AccessConditions: &blob.AccessConditions{ModifiedAccessConditions: &blob.ModifiedAccessConditions{IfMatch: v.etag}},
	})
	if bloberror.HasCode(err, bloberror.ConditionNotMet) {
		return nil, fmt.Errorf("%s: %w", v.name, storage.ErrNotFound)
	}
	return response.Body, translateError(v.name, err)
}

func (v blobVersion) Presign(_ context.Context, link storage.Link) (string, error) {
	signed, err := sas.BlobSignatureValues{
		ContainerName: v.options.Container, BlobName: v.name, Permissions: "r", ExpiryTime: time.Now().UTC().Add(link.Lifetime),
		ContentType: link.ContentType, ContentDisposition: link.ContentDisposition,
	}.SignWithSharedKey(v.key)
	if err != nil {
		return "", err
	}
	return v.client.NewBlobClient(v.name).URL() + "?" + signed.Encode(), nil
}

// Delete implements [storage.Adapter]. Azure has no call that drops the blocks
// of an interrupted write; it discards them itself after a week.
func (c *Container) Delete(ctx context.Context, keys ...string) error {
	return c.root.DeleteEach(ctx, keys, func(ctx context.Context, name string) error {
		_, err := c.client.NewBlobClient(name).Delete(ctx, &blob.DeleteOptions{DeleteSnapshots: new(blob.DeleteSnapshotsOptionTypeInclude)})
		if bloberror.HasCode(err, bloberror.BlobNotFound) {
			return nil
		}
		return err
	})
}

// List implements [storage.Lister].
func (c *Container) List(ctx context.Context, found func(key string, size int64) error) error {
	options := &container.ListBlobsFlatOptions{Prefix: new(string(c.root)), Include: container.ListBlobsInclude{Metadata: true}}
	for pager := c.client.NewListBlobsFlatPager(options); pager.More(); {
		page, err := pager.NextPage(ctx)
		if err != nil {
			return err
		}
		for _, item := range page.Segment.BlobItems {
			if key, isObject := c.root.Key(*item.Name); isObject && !isFolder(item.Metadata) {
				if err := found(key, *item.Properties.ContentLength); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// isFolder recognizes a folder of an account with a hierarchical namespace, which
// the Blob API presents as an empty blob.
func isFolder(metadata map[string]*string) bool {
	return strings.EqualFold(metadataValue(metadata, "hdi_isfolder"), "true")
}

// metadataValue ignores the name's letter case, which HTTP headers do not keep.
func metadataValue(metadata map[string]*string, name string) string {
	for candidate, value := range metadata {
		if strings.EqualFold(candidate, name) && value != nil {
			return *value
		}
	}
	return ""
}

func translateError(name string, err error) error {
	if bloberror.HasCode(err, bloberror.BlobNotFound) {
		return fmt.Errorf("%s: %w", name, storage.ErrNotFound)
	}
	return err
}
