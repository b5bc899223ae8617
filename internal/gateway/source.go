package gateway

import (
	"context"
	"errors"
	"image"

	"filedock/internal/assets"
	"filedock/internal/locations"
	"filedock/internal/tools/mediatype"
)

// source is a file's description for package assets, and the size of its object.
// The zero value stands for a file in a location whose driver the gateway lacks.
type source struct {
	assets.Source
	size int64
}

// findSource asks with the service token, so it must come after the access check.
func (g *Gateway) findSource(ctx context.Context, id string) (source, error) {
	q := question{key: id, generation: g.generations.ofAnonymous(), staleFor: g.settings.Gateway.StaleTTL}
	found, err := g.sources.getDated(ctx, q, func(ctx context.Context) (dated[source], error) {
		file, err := g.readRecord(ctx, id, q.generation)
		if err != nil {
			return dated[source]{}, err
		}
		described, err := g.describe(ctx, file.value)
		return dated[source]{described, file.asked}, err
	})
	return found.value, err
}

// describe takes the version from the object. Directus replaces a file under the
// same key, and its dates count whole seconds, so the record cannot tell two versions apart.
func (g *Gateway) describe(ctx context.Context, file record) (source, error) {
	if _, unknown := g.locations.Find(file.Storage); unknown != nil {
		// Not an error, so that it is remembered and such files cost no further question.
		return source{}, nil
	}
	object, err := g.locations.Open(ctx, file.Storage, file.FilenameDisk)
	if err != nil {
		return source{}, err
	}
	defer object.Close()
	revision := locations.Revision(object)
	if revision == "" {
		return source{}, errors.New("storage gives no revision of the object")
	}
	mediaType, _ := mediatype.Essence(file.Type)
	found := source{size: object.Size(), Source: assets.Source{
		ID: file.ID, Location: file.Storage, Key: file.FilenameDisk, Type: mediaType, Revision: revision, MayHaveBeenReplaced: true,
		Version: assets.Checksum([]byte(file.Storage + "/" + file.FilenameDisk + "/" + revision)),
	}}
	if file.FocalPointX != nil && file.FocalPointY != nil {
		found.FocalPoint = new(image.Pt(int(*file.FocalPointX), int(*file.FocalPointY)))
	}
	return found, nil
}
