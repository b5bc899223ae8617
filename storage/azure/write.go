package azure

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/streaming"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/bloberror"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"

	"filedock/storage"
	"filedock/storage/internal/remote"
)

// writeMark names the metadata by which a write knows its own blob.
const writeMark = "filedockwrite"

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
	w := write{c.client.NewBlockBlobClient(name), rand.Text()}
	err = w.send(ctx, parts, &blob.HTTPHeaders{BlobContentType: &options.ContentType})
	if !bloberror.HasCode(err, bloberror.BlobAlreadyExists, bloberror.ConditionNotMet) {
		return err
	}
	// If the answer to a write is lost, its retry finds the blob there.
	if isOwn, err := w.isOwn(ctx); isOwn || err != nil {
		return err
	}
	return fmt.Errorf("%s: %w", name, storage.ErrExists)
}

type write struct {
	blob *blockblob.Client
	id   string
}

func (w write) send(ctx context.Context, parts *remote.Parts, headers *blob.HTTPHeaders) error {
	mark := map[string]*string{writeMark: &w.id}
	ifVacant := &blob.AccessConditions{ModifiedAccessConditions: &blob.ModifiedAccessConditions{IfNoneMatch: new(azcore.ETagAny)}}
	blocks := []string{}
	err := parts.Each(ctx, blockblob.MaxBlocks, func(number int, data []byte) error {
		// The ids of a blob's blocks must be of one length.
		id := base64.StdEncoding.EncodeToString(fmt.Appendf(nil, "%s-%05d", w.id, number))
		blocks = append(blocks, id)
		_, err := w.blob.StageBlock(ctx, id, streaming.NopCloser(bytes.NewReader(data)), nil)
		return err
	})
	if err == nil {
		_, err = w.blob.CommitBlockList(ctx, blocks, &blockblob.CommitBlockListOptions{HTTPHeaders: headers, Metadata: mark, AccessConditions: ifVacant})
	}
	return err
}

func (w write) isOwn(ctx context.Context) (bool, error) {
	properties, err := w.blob.GetProperties(ctx, nil)
	for name, value := range properties.Metadata {
		if strings.EqualFold(name, writeMark) && value != nil && *value == w.id {
			return true, nil
		}
	}
	return false, err
}
