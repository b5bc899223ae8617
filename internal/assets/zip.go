package assets

import (
	"context"
	"io"

	"filedock/internal/assets/archive"
)

// Folder is a folder of a zip. It holds only the ids of its files, so a large zip
// takes little memory.
type Folder struct {
	Name    string
	FileIDs []string
	Folders []Folder
}

// OpenFunc opens the file with an id. It returns nil to leave the file out.
type OpenFunc func(ctx context.Context, id string) (*Asset, error)

// WriteZip streams a zip of what is in root, with one file open at a time. After
// an error the zip has no central directory, so it cannot pass for a complete one.
func WriteZip(ctx context.Context, out io.Writer, root Folder, open OpenFunc) error {
	zip := archive.NewWriter(out)
	if err := writeFolder(ctx, zip.Root(), root, open); err != nil {
		return err
	}
	return zip.Close()
}

func writeFolder(ctx context.Context, into *archive.Folder, folder Folder, open OpenFunc) error {
	for _, id := range folder.FileIDs {
		if err := writeFile(ctx, into, id, open); err != nil {
			return err
		}
	}
	for _, child := range folder.Folders {
		inner, err := into.AddFolder(child.Name)
		if err != nil {
			return err
		}
		if err := writeFolder(ctx, inner, child, open); err != nil {
			return err
		}
	}
	return nil
}

func writeFile(ctx context.Context, into *archive.Folder, id string, open OpenFunc) error {
	asset, err := open(ctx, id)
	if asset == nil {
		return err
	}
	defer asset.Object.Close()
	return into.AddFile(asset.Filename, asset.Type, asset.Modified, asset.Object)
}
