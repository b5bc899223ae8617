package azure

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/streaming"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/bloberror"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"

	"filedock/storage"
	"filedock/storage/internal/remote"
)

// uploadIDKey is the blob metadata key that holds the ID of the upload that
// created the blob.
const uploadIDKey = "filedockwrite"

// Put implements [storage.Adapter].
func (c *Container) Put(ctx context.Context, key string, body io.Reader, options storage.PutOptions) error {
	name, err := c.root.Name(key)
	if err != nil {
		return err
	}
	parts, err := remote.NewParts(ctx, body, c.options.PartSize)
	if err != nil {
		return err
	}
	u := upload{c.client.NewBlockBlobClient(name), rand.Text()}
	err = u.send(ctx, parts, &blob.HTTPHeaders{BlobContentType: &options.ContentType})
	if !bloberror.HasCode(err, bloberror.BlobAlreadyExists, bloberror.ConditionNotMet) {
		return err
	}
	// The blob may be our own: if the response to the commit was lost, the SDK's
	// retry finds that the blob already exists.
	if created, err := u.createdBlob(ctx); created || err != nil {
		return err
	}
	return fmt.Errorf("%s: %w", name, storage.ErrExists)
}

// MaxObjectSize implements [storage.SizeLimiter].
func (c *Container) MaxObjectSize() int64 {
	return remote.MaxSize(c.options.PartSize, blockblob.MaxBlocks)
}

type upload struct {
	blob *blockblob.Client
	id   string
}

func (u upload) send(ctx context.Context, parts *remote.Parts, headers *blob.HTTPHeaders) error {
	metadata := map[string]*string{uploadIDKey: &u.id}
	ifVacant := &blob.AccessConditions{ModifiedAccessConditions: &blob.ModifiedAccessConditions{IfNoneMatch: new(azcore.ETagAny)}}
	blocks := []string{}
	err := parts.Each(ctx, blockblob.MaxBlocks, func(number int, data []byte) error {
		// All block IDs of a blob must have the same length.
		id := base64.StdEncoding.EncodeToString(fmt.Appendf(nil, "%s-%05d", u.id, number))
		blocks = append(blocks, id)
		_, err := u.blob.StageBlock(ctx, id, streaming.NopCloser(bytes.NewReader(data)), nil)
		return err
	})
	if err == nil {
		_, err = u.blob.CommitBlockList(ctx, blocks, &blockblob.CommitBlockListOptions{HTTPHeaders: headers, Metadata: metadata, AccessConditions: ifVacant})
	}
	return err
}

// createdBlob reports whether the existing blob was created by this upload.
func (u upload) createdBlob(ctx context.Context) (bool, error) {
	properties, err := u.blob.GetProperties(ctx, nil)
	return metadataValue(properties.Metadata, uploadIDKey) == u.id, err
}
