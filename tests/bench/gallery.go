package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"

	"filedock/tests/internal/seed"
)

// A third of a gallery's pictures have 12 megapixels, and the others have 3.
const galleryPictures, largeEvery = 30, 3

// gallery is a folder of photos in a Directus, which anonymous visitors may read.
// Each run makes its own, so Directus has no variants from an earlier run.
type gallery struct {
	directus *server
	pictures createdFiles
	// created holds the paths of the folder and the rule.
	created []string
}

// create must be followed by remove, even if it fails.
func (g *gallery) create(ctx context.Context) error {
	folder, err := g.post(ctx, "/folders", map[string]any{"name": "Gateway benchmark"})
	if err != nil {
		return err
	}
	if err := g.allowPublicRead(ctx, folder); err != nil {
		return err
	}
	large, smaller := photo(), seed.PhotoOfSize(2000, 1500)
	c, err := g.directus.connect(ctx)
	if err != nil {
		return err
	}
	defer c.close()
	for n := range galleryPictures {
		contents := smaller
		if n%largeEvery == 0 {
			contents = large
		}
		if err := g.pictures.add(c, withFile("POST /files", "photo.jpg", "image/jpeg", contents)); err != nil {
			return err
		}
	}
	_, err = c.do(withJSON("PATCH /files", map[string]any{"keys": g.pictures.ids, "data": map[string]string{"folder": folder}}))
	return err
}

func (g *gallery) allowPublicRead(ctx context.Context, folder string) error {
	answer, err := g.directus.call(ctx, request{line: "GET /access?fields=policy&filter[role][_null]=true&filter[user][_null]=true"})
	if err != nil {
		return err
	}
	var public struct{ Data []struct{ Policy string } }
	if err := json.Unmarshal(answer, &public); err != nil {
		return err
	}
	if len(public.Data) == 0 {
		return errors.New("there is no public policy to add a rule to")
	}
	_, err = g.post(ctx, "/permissions", map[string]any{
		"policy": public.Data[0].Policy, "collection": "directus_files", "action": "read", "fields": []string{"*"},
		"permissions": json.RawMessage(fmt.Sprintf(`{"folder":{"_eq":%q}}`, folder)),
	})
	return err
}

// post creates an item, remembers it for remove, and returns its id.
func (g *gallery) post(ctx context.Context, collection string, item map[string]any) (string, error) {
	answer, err := g.directus.call(ctx, withJSON("POST "+collection, item))
	if err != nil {
		return "", err
	}
	// A folder's id is a string, and a rule's is a number.
	var body struct{ Data struct{ ID json.RawMessage } }
	if err := json.Unmarshal(answer, &body); err != nil {
		return "", err
	}
	id := strings.Trim(string(body.Data.ID), `"`)
	g.created = append(g.created, collection+"/"+id)
	return id, nil
}

func (g *gallery) remove(ctx context.Context) {
	g.pictures.remove(ctx, g.directus)
	for _, path := range slices.Backward(g.created) {
		if _, err := g.directus.call(context.WithoutCancel(ctx), request{line: "DELETE " + path}); err != nil {
			log.Printf("%s keeps %s of the benchmark: %v", g.directus.name, path, err)
		}
	}
}

func (g *gallery) folderPath() string { return g.created[0] }

// thumbnail returns the path of a variant of the nth picture.
func (g *gallery) thumbnail(n int, size string) string {
	return "/assets/" + g.pictures.ids[n%galleryPictures] + "?" + size
}
