package library

import (
	"context"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/archive"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// Archive is a checked list of what to pack. Only the ids are held in memory.
type Archive struct {
	*Library
	// Name is that of the top folder, or "".
	Name string
	top  branch
	size int
}

// branch is a folder with the files and folders in it.
type branch struct {
	name     string
	files    []string
	branches []branch
}

// ArchiveFiles lists those of the files that the caller may read.
func (l *Library) ArchiveFiles(ctx context.Context, caller access.Caller, ids []string) (*Archive, error) {
	a := &Archive{Library: l}
	var err error
	if a.top.files, err = a.list(ctx, caller, query.Files, func(q *query.Query) *query.Query { return q.Among(ids).InGivenOrder() }); err == nil && a.size == 0 {
		err = apierror.InvalidPayload.New(`None of "ids" is a file that you may read.`)
	}
	return a, err
}

// ArchiveFolder lists what the caller may read of a folder and those inside it.
func (l *Library) ArchiveFolder(ctx context.Context, caller access.Caller, id string) (*Archive, error) {
	a := &Archive{Library: l}
	found, err := a.list(ctx, caller, query.Folders, func(q *query.Query) *query.Query { return q.Among([]string{id}) })
	if err != nil {
		return nil, err
	} else if len(found) == 0 {
		return nil, apierror.InvalidPayload.New("The folder %s does not exist, or you may not read it.", id)
	}
	folder, err := a.walk(ctx, caller, id)
	a.Name, a.top.branches = folder.name, []branch{folder}
	return a, err
}

func (a *Archive) walk(ctx context.Context, caller access.Caller, id string) (b branch, err error) {
	folder, err := a.db.Folder(ctx, id)
	if err != nil {
		return b, orNoSuchItem(err, query.Folders, id)
	}
	b.name = folder.Name
	if b.files, err = a.list(ctx, caller, query.Files, where("folder", id)); err != nil {
		return b, err
	}
	children, err := a.list(ctx, caller, query.Folders, where("parent", id))
	b.branches = make([]branch, len(children))
	for i := 0; i < len(children) && err == nil; i++ {
		b.branches[i], err = a.walk(ctx, caller, children[i])
	}
	return b, err
}

func where(field, id string) func(*query.Query) *query.Query {
	return func(q *query.Query) *query.Query { return q.Where(field, id) }
}

func (a *Archive) list(ctx context.Context, caller access.Caller, of *query.Collection, narrow func(*query.Query) *query.Query) ([]string, error) {
	q, err := caller.Permitted(access.Read, of)
	if err != nil {
		return nil, err
	}
	limit := a.settings.Assets.ArchiveMaxEntries
	ids, err := a.readableIDs(ctx, caller, narrow(q), limit+1)
	if a.size += len(ids); a.size > limit {
		return nil, apierror.InvalidPayload.New("The archive would have more than the limit of %d entries (ASSETS_ARCHIVE_MAX_ENTRIES).", limit)
	}
	return ids, err
}

// Write streams the zip. After an error it has no directory, so it cannot pass
// for a whole one.
func (a *Archive) Write(ctx context.Context, out io.Writer) error {
	zip := archive.NewWriter(out)
	if err := a.writeBranch(ctx, zip.Root(), a.top); err != nil {
		return err
	}
	return zip.Close()
}

func (a *Archive) writeBranch(ctx context.Context, folder *archive.Folder, b branch) error {
	for _, id := range b.files {
		if err := a.writeFile(ctx, folder, id); err != nil {
			return err
		}
	}
	for _, child := range b.branches {
		inner, err := folder.AddFolder(child.name)
		if err == nil {
			err = a.writeBranch(ctx, inner, child)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writeFile skips a record without contents, and a file deleted since the listing.
func (a *Archive) writeFile(ctx context.Context, folder *archive.Folder, id string) error {
	var object storage.Object
	file, err := a.db.FileForServing(ctx, id)
	if err == nil {
		file, object, err = a.openCurrent(ctx, file)
	}
	if errors.Is(err, models.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	defer object.Close()
	asset := newAsset(file, object)
	return folder.AddFile(asset.Filename, asset.Type, asset.Modified, object)
}
